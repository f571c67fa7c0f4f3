/** close-session and kill-session (RFC 6241 §7.8 and §7.9). */
import { SshError } from '@hawser/wire';
import { BASE } from '../names.ts';
import { RpcError } from '../rpc-error.ts';
import { leaf } from '../xml/input.ts';
import type { Feature, Rpc } from './feature.ts';
import type { ServerSession } from './session.ts';

export function sessionOperations(sessions: ReadonlyMap<number, ServerSession>): Feature {
  async function kill({ operation, session }: Rpc): Promise<void> {
    const id = operation.find('session-id', BASE)?.text.trim();
    if (id === undefined)
      throw new RpcError({ type: 'protocol', tag: 'missing-element', info: leaf('bad-element', 'session-id') });
    const victim = /^\d{1,10}$/.test(id) ? sessions.get(Number(id)) : undefined;
    if (!victim || victim === session) {
      const description = victim ? 'A session ends itself with close-session.' : 'There is no such session.';
      throw new RpcError({ type: 'protocol', tag: 'invalid-value', description });
    }
    await victim.end(new SshError('DISCONNECTED', `The session was killed by session ${session.id}.`));
  }

  const close = ({ session, afterReply }: Rpc) => afterReply(() => void session.end());
  return { operations: { [BASE]: { 'close-session': close, 'kill-session': kill } } };
}
