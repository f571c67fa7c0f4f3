/** The three layers as one machine. This is the part that a client and a server share. */
import { Connection, type Channel, type ConnectionEvent, type ConnectionOptions } from '@hawser/connection';
import {
  Transport,
  type CommonTransportOptions,
  type HostKeyDecision,
  type HostSignatureDecision,
  type TransportEvent,
  type TransportOptions,
} from '@hawser/transport';
import type { LoginFailed, UserauthLayer } from '@hawser/userauth';
import { merged, MessageNumber, SshError, totalLength } from '@hawser/wire';

/** The most channel data that one `takeOutput` encrypts. The rest stays where channels can still take turns. */
const OUTPUT_BUDGET = 256 * 1024;

export interface MachineOptions extends CommonTransportOptions, ConnectionOptions, Pick<TransportOptions, 'random'> {}

export interface DataWatch {
  /** Called as each message of channel data comes or goes. Keepalives, requests and rekeying are not data. */
  readonly onChannelData?: () => void;
}

export type Extensions = ReadonlyMap<string, Uint8Array>;

interface LoggedIn {
  readonly type: 'logged-in';
  readonly username: string;
}

/** The events that both roles have. `closed` is always the last. */
export type MachineEvent =
  | Extract<TransportEvent, { type: 'identified' | 'new-keys' | 'debug' | 'unimplemented' | 'closed' }>
  | LoggedIn
  | Exclude<ConnectionEvent, { type: 'failed' }>;

/**
 * Feed it bytes and the time. After that, and after answering a decision or using a channel, take its events until
 * there is none and then its output. Taking output can cause further events.
 */
export abstract class JoinedMachine<RoleEvent extends { readonly type: string }> {
  protected readonly transport: Transport;
  /** From the start of the service until login. */
  protected userauth: UserauthLayer<RoleEvent | LoggedIn> | undefined;
  /** A client has this from the host key on, until its login starts. */
  #sessionId: Uint8Array | undefined;
  #loginStarted = false;
  readonly #connection: Connection;
  readonly #onChannelData: DataWatch['onChannelData'];
  readonly #isTraced: boolean;
  #now: number;
  #loggedIn = false;
  #streamEnded = false;
  #closing = false;
  /** The first thing that went wrong above the transport. It outranks whatever the transport has read since. */
  #failure: SshError | undefined;

  constructor(
    options: MachineOptions & DataWatch,
    own: TransportOptions,
    now: number,
    model?: JoinedMachine<RoleEvent>,
  ) {
    this.#onChannelData = options.onChannelData;
    this.#now = now;
    this.#connection = new Connection(options, now);
    this.#isTraced = options.trace !== undefined;
    const declarationOf = (number: number) =>
      this.#connection.declarationOf(number) ?? this.userauth?.declarationOf(number);
    const isPlain = model !== undefined && !this.#isTraced;
    this.transport = new Transport(isPlain ? own : merged(options, { declarationOf, ...own }), now, model?.transport);
  }

  /** Any split of the stream gives the same events. The caller may reuse `bytes` afterwards. */
  receive(bytes: Uint8Array, now: number): void {
    this.#now = now;
    this.#connection.heard(now);
    this.transport.receive(bytes, now);
  }

  /** The stream has ended, or has failed with `cause`. */
  end(now: number, cause?: unknown): void {
    this.#streamEnded = true;
    this.transport.end(now, cause);
  }

  tick(now: number): void {
    this.#now = now;
    this.transport.tick(now);
    if (this.#loggedIn && !this.transport.closed) this.#connection.tick(now);
  }

  nextDeadline(): number | undefined {
    if (this.transport.closed) return undefined;
    const keepalive = this.#loggedIn ? this.#connection.nextDeadline() : undefined;
    const deadline = Math.min(this.transport.nextDeadline() ?? Infinity, keepalive ?? Infinity);
    return deadline === Infinity ? undefined : deadline;
  }

  /** A message moves up a layer only when that layer has no event left, so each event is seen before the next message acts. */
  nextEvent(): MachineEvent | RoleEvent | undefined {
    for (;;) {
      const above = this.#failure ? undefined : this.#nextEventAbove();
      if (above) return above;
      if (this.holdsInput && !this.transport.closed) {
        if (!this.#streamEnded) return undefined;
        this.disconnect(new SshError('CONNECTION_LOST', 'The connection ended during login.'));
      }
      const below = this.transport.nextEvent();
      if (!below) return undefined;
      const event = this.#onTransportEvent(below);
      if (event) return event;
    }
  }

  /** The bytes to send, in order. They are the caller's. Call it again once the link has room for more. */
  takeOutput(): Uint8Array[] {
    this.#sendUserauthOutput();
    for (let budget = OUTPUT_BUDGET; this.#loggedIn && this.transport.canSend && budget > 0;) {
      const payload = this.#connection.nextPayload();
      if (!payload) {
        if (this.#closing) this.transport.disconnect();
        break;
      }
      if (this.#onChannelData && isData(payload[0])) this.#onChannelData();
      this.transport.send(payload);
      budget -= totalLength(payload);
    }
    return this.transport.takeOutput();
  }

  /** After login: opens a channel, which is of use from its `channel-opened` event on. */
  openChannel(channelType: string, details?: Uint8Array): Channel {
    return this.#afterLogin().openChannel(channelType, details);
  }

  /** After login: sends a global request. With `wantReply`, one `global-reply` event follows. */
  request(name: string, details: Uint8Array, wantReply: boolean): void {
    this.#afterLogin().request(name, details, wantReply);
  }

  /** After login: starts a key exchange, unless one is under way. */
  rekey(): void {
    this.#afterLogin();
    this.transport.rekey();
  }

  /** Disconnects once all that the windows let through has been taken. */
  close(): void {
    this.#closing = true;
    if (!this.#loggedIn) this.transport.disconnect();
  }

  /** Disconnects now. Events that have not been taken are dropped, and `closed` carries `error`. */
  disconnect(error: SshError): void {
    this.#failure ??= error;
    this.transport.disconnect(error);
  }

  /** True while a decision is open that the next login message must wait for. */
  protected abstract get holdsInput(): boolean;

  protected abstract startLogin(sessionId: Uint8Array, peerExtensions: Extensions | undefined): RoleEvent | undefined;

  #afterLogin(): Connection {
    if (!this.#loggedIn) throw new SshError('INVALID_STATE', 'This must wait for the logged-in event.');
    return this.#connection;
  }

  #nextEventAbove(): MachineEvent | RoleEvent | undefined {
    this.#sendUserauthOutput();
    const event = this.#loggedIn ? this.#connection.nextEvent() : this.userauth?.nextEvent();
    if (is<LoginFailed>('failed', event)) {
      this.disconnect(event.error);
      return undefined;
    }
    if (is<LoggedIn>('logged-in', event)) {
      this.#loggedIn = true;
      this.#connection.heard(this.#now);
      this.transport.loggedIn();
      // Only a trace has any use for it now, to name a login request that comes too late.
      if (!this.#isTraced) this.userauth = undefined;
    }
    return event;
  }

  #onTransportEvent(event: TransportEvent): MachineEvent | RoleEvent | undefined {
    if (event.type === 'closed') {
      this.#failure ??= event.error;
      return { type: 'closed', error: this.#failure };
    }
    if (this.#failure) return undefined;
    switch (event.type) {
      case 'message':
        if (this.#onChannelData && isData(event.payload)) this.#onChannelData();
        if ((event.payload[0] ?? 0) >= MessageNumber.GLOBAL_REQUEST) this.#connection.receive(event.payload, this.#now);
        else if (!this.holdsInput) this.userauth?.receive(event.payload);
        return undefined;
      case 'new-keys': {
        // Large packets gain nothing under compression, and lsh overruns its own compressor when it is allowed them.
        const { clientToServer, serverToClient } = event.negotiated;
        if ([clientToServer, serverToClient].some(({ compression }) => compression !== 'none'))
          this.#connection.askForSmallPackets();
        return event;
      }
      case 'extensions':
        // This is all that a client needs to know, a round trip before SERVICE_ACCEPT. RFC 4253 §10 has it wait only
        // after implicit server authentication. The transport still takes no reply to a login before SERVICE_ACCEPT.
        return this.#sessionId && this.#startLoginOnce(this.#sessionId, event.extensions);
      case 'service-started':
        return this.#startLoginOnce(event.sessionId, undefined);
      case 'host-key':
      case 'sign':
        if (event.type === 'host-key') this.#sessionId = event.sessionId;
        // The transport asks a client only for the first, and a server only for the second.
        return event as (HostKeyDecision | HostSignatureDecision) & RoleEvent;
      default:
        return event;
    }
  }

  #startLoginOnce(sessionId: Uint8Array, peerExtensions: Extensions | undefined): RoleEvent | undefined {
    if (this.#loginStarted) return undefined;
    this.#loginStarted = true;
    this.#sessionId = undefined;
    return this.startLogin(sessionId, peerExtensions);
  }

  #sendUserauthOutput(): void {
    if (this.#loggedIn || !this.userauth) return;
    for (const payload of this.userauth.takeOutput()) this.transport.send(payload);
  }
}

function isData(message: Uint8Array | undefined): boolean {
  return message?.[0] === MessageNumber.CHANNEL_DATA || message?.[0] === MessageNumber.CHANNEL_EXTENDED_DATA;
}

function is<Event extends { type: string }>(type: Event['type'], event: { type: string } | undefined): event is Event {
  return event?.type === type;
}
