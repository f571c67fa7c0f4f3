/** RFC 6241 §7.9 */
import { SshError } from '@hawser/wire';
import { BASE } from '../names.ts';
import { RpcError } from '../rpc-error.ts';
import { leaf } from '../xml/input.ts';
import type { Feature, Rpc } from './feature.ts';
import type { LiveSession } from './live-session.ts';

export function killSession(sessions: ReadonlyMap<number, LiveSession>): Feature {
  async function kill({ operation, session }: Rpc): Promise<void> {
    const id = operation.find('session-id', BASE)?.text.trim();
    if (id === undefined)
      throw new RpcError({ type: 'protocol', tag: 'missing-element', info: leaf('bad-element', 'session-id') });
    const victim = /^\d{1,10}$/.test(id) ? sessions.get(Number(id)) : undefined;
    if (!victim || victim.view === session) {
      const description = victim ? 'A session ends itself with close-session.' : 'There is no such session.';
      throw new RpcError({ type: 'protocol', tag: 'invalid-value', description });
    }
    victim.wasKilled = true;
    await victim.end(new SshError('DISCONNECTED', `The session was killed by session ${session.id}.`));
  }

  return { operations: { [BASE]: { 'kill-session': kill } } };
}
