/** The agent's side of a session that has several connections (§4), on either end of SSH. */
import { SshError } from '@hawser/wire';
import { BASE } from '../names.ts';
import type { Pipe } from '../pipe.ts';
import { RpcError } from '../rpc-error.ts';
import { carry, hangUp, type Stderr } from '../server/carry.ts';
import type { Rpc } from '../server/feature.ts';
import type { LiveSession } from '../server/live-session.ts';
import { operationKey, services, type Service } from '../server/service.ts';
import type { Peer } from '../server/session.ts';
import { leaf } from '../xml/input.ts';

export function serviceOf(agent: object): Service {
  const service = services.get(agent);
  if (service) return service;
  throw new SshError('INVALID_ARGUMENT', 'The agent must be a server that netconfServer() returned.');
}

export class AgentSession {
  readonly service: Service;
  readonly peer: Peer;
  /** From the first connection on: the session, or why there is none. */
  #session: LiveSession | SshError | undefined;

  constructor(service: Service, peer: Peer) {
    this.service = service;
    this.peer = peer;
  }

  get isOver(): boolean {
    return this.#session instanceof SshError || this.#session?.isOver === true;
  }

  /** `transport` is an SSH connection that exists for this session alone, which kill-session closes (§4.2). */
  async serve(pipe: Pipe, stderr?: Stderr, transport?: { close(): Promise<void> }): Promise<SshError | undefined> {
    const session = (this.#session ??= this.#start());
    if (session instanceof SshError) return hangUp(pipe, session, stderr).then(() => session);
    const error = await carry(this.service, session, pipe, stderr);
    if (session.wasKilled) await transport?.close();
    return error;
  }

  #start(): LiveSession | SshError {
    const session = this.service.newSession(this.peer);
    if (!(session instanceof SshError))
      session.operations.set(operationKey('rpc-abort', BASE), (rpc) => abort(session, rpc));
    return session;
  }
}

/** §4.1. Only its handler knows how to stop an operation, so this does no more than abort the handler's signal. */
function abort({ pending }: LiveSession, { operation, signal }: Rpc): void {
  const messageId = operation.find('message-id')?.text ?? operation.attribute('message-id');
  if (messageId === undefined)
    throw new RpcError({ type: 'protocol', tag: 'missing-element', info: leaf('bad-element', 'message-id') });
  const target = pending.get(messageId) ?? pending.get(messageId.trim());
  if (!target || target.signal === signal) {
    const description = 'No other rpc with that message-id is in progress in this session.';
    throw new RpcError({ type: 'protocol', tag: 'invalid-value', description });
  }
  target.abort(new SshError('ABORTED', 'The client sent rpc-abort.'));
}
