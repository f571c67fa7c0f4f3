/** Port forwarding from the server's side (RFC 4254 §7). */
import { forwardedChannels, forwardingRequests } from '@hawser/connection';
import type { ChannelOpenDecision, GlobalRequestDecision } from '@hawser/connection';
import { ignore, rejected, SshError, Writer } from '@hawser/wire';
import type { Address } from '../driver/link.ts';
import type { Duct, SocketListener } from '../forwarding/duct.ts';
import { endpointProblem, type Place } from '../forwarding/endpoint.ts';
import type { Switchboard } from '../forwarding/switchboard.ts';
import { ductOf, originFields, originOf, type Tunnel, type TunnelHandler } from '../forwarding/tunnel.ts';
import type { ListenerHandler } from './forwarding-options.ts';
import { judgeForwarding } from './forwarding-policy.ts';
import type { Admission } from './gatekeeper.ts';
import type { Service } from './service.ts';

/** The most listeners that one connection may have, and the most requests for them that may wait. */
const MAX_LISTENERS = 256;

export class ServerForwards<User> {
  readonly #service: Service<User>;
  readonly #admission: Admission<User>;
  readonly #remote: Address | undefined;
  readonly #board: Switchboard;
  /** By the name that the client knows each by. */
  readonly #listeners = new Map<string, () => void>();
  #turn = Promise.resolve();
  #waiting = 0;
  #ended = false;

  constructor(service: Service<User>, admission: Admission<User>, remote: Address | undefined, board: Switchboard) {
    this.#service = service;
    this.#admission = admission;
    this.#remote = remote;
    this.#board = board;
  }

  /** §7.2 */
  async connect(type: 'direct-tcpip' | 'direct-streamlocal@openssh.com', decision: ChannelOpenDecision): Promise<void> {
    const fields = forwardedChannels[type].tryDecode(decision.details);
    if (!fields) {
      decision.refuse(undefined, 'the request is malformed');
      return;
    }
    const asked = 'path' in fields ? { path: fields.path } : { host: fields.host, port: fields.port };
    const origin = 'path' in fields ? undefined : originOf(fields);
    const about = { remote: this.#remote, ...(origin && { origin }) };
    const to = await judgeForwarding<User, TunnelHandler>(this.#service, this.#admission, 'connect', asked, about);
    if (!to) {
      decision.refuse(undefined, 'forwarding to there is not allowed');
      return;
    }
    await this.#board.answer(decision, origin, to, ({ code, message, cause }) => {
      if (code === 'HANDLER_FAILED') this.#service.report(message, cause);
    });
  }

  /** §7.1. Requests take turns, so that a cancel finds the listener that was asked for just before it. */
  request(name: keyof typeof forwardingRequests, { details, accept, refuse }: GlobalRequestDecision): Promise<void> {
    const asked = forwardingRequests[name].tryDecode(details);
    if (!asked || this.#waiting >= MAX_LISTENERS) {
      refuse();
      return Promise.resolve();
    }
    this.#waiting++;
    return (this.#turn = this.#turn.then(async () => {
      const reply = name.startsWith('cancel-') ? this.#cancel(asked) : await this.#listen(asked);
      this.#waiting--;
      if (reply) accept(reply);
      else refuse();
    }));
  }

  end(): void {
    this.#ended = true;
    for (const close of this.#listeners.values()) close();
    this.#listeners.clear();
  }

  async #listen(asked: Place): Promise<Uint8Array | undefined> {
    if (this.#ended || this.#listeners.size >= MAX_LISTENERS || this.#listeners.has(keyOf(asked))) return undefined;
    const about = { remote: this.#remote };
    const at = await judgeForwarding<User, ListenerHandler>(this.#service, this.#admission, 'listen', asked, about);
    if (!at) return undefined;

    let known = asked;
    const open = (origin?: Address) => this.#openTunnel(known, origin);
    const reach = async ({ origin }: Duct) => ductOf(await open(origin));
    const listening = typeof at === 'function' ? this.#standIn(at, asked, open) : this.#board.listen(at, reach, ignore);
    const listener = await listening.catch(ignore);
    if (!listener) return undefined;

    const reply = new Writer();
    if ('port' in asked && asked.port === 0 && 'port' in listener.at) {
      known = { host: asked.host, port: listener.at.port };
      reply.uint32(listener.at.port);
    }
    if (!this.#keep(known, listener)) return undefined;
    return reply.finish();
  }

  #keep(known: Place, listener: SocketListener): boolean {
    const isUsable = !this.#ended && !('port' in known && known.port === 0) && !this.#listeners.has(keyOf(known));
    if (isUsable) this.#listeners.set(keyOf(known), () => listener.close());
    else listener.close();
    return isUsable;
  }

  async #standIn(
    handler: ListenerHandler,
    asked: Place,
    open: (origin?: Address) => Promise<Tunnel>,
  ): Promise<SocketListener> {
    const controller = new AbortController();
    const { signal } = controller;
    const cancelled = new SshError('CHANNEL_CLOSED', 'The client no longer takes connections of this listener.');
    const close = () => controller.abort(cancelled);
    try {
      const port = await handler({ signal, open: (origin) => (signal.aborted ? rejected(cancelled) : open(origin)) });
      if ('path' in asked || asked.port !== 0) return { at: asked, close };
      if (endpointProblem({ port }, 'connect') === undefined) return { at: { ...asked, port: Number(port) }, close };
      throw new TypeError('For port 0, the handler must return the port to report.');
    } catch (cause) {
      close();
      this.#service.report('The handler of a listener failed, so the request was refused.', cause);
      throw cause;
    }
  }

  #cancel(asked: Place): Uint8Array | undefined {
    this.#listeners.get(keyOf(asked))?.();
    return this.#listeners.delete(keyOf(asked)) ? new Uint8Array(0) : undefined;
  }

  /** The channel names the listener as the client did, wherever it really is. */
  #openTunnel(known: Place, origin: Address | undefined): Promise<Tunnel> {
    const local = 'forwarded-streamlocal@openssh.com';
    if ('path' in known)
      return this.#board.openTunnel(local, forwardedChannels[local].encode({ ...known, reserved: '' }));
    const details = forwardedChannels['forwarded-tcpip'].encode({ ...known, ...originFields(origin) });
    return this.#board.openTunnel('forwarded-tcpip', details, origin);
  }
}

function keyOf(place: Place): string {
  return 'path' in place ? `path ${place.path}` : `port ${place.port} ${place.host}`;
}
