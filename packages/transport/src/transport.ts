/** The transport layer (RFC 4253) as a sans-IO machine, in either role. */
import type { PublicKey } from '@hawser/keys';
import {
  checkPayloadLength,
  DisconnectReason,
  encodeUtf8,
  MessageNumber,
  printable,
  Queue,
  SshError,
  totalLength,
  unexpectedMessage,
  type Payload,
} from '@hawser/wire';
import { Allowance, flooded, MAX_UNREAD_BYTES } from './allowance.ts';
import type { Opener, Sealer } from './ciphers/cipher.ts';
import type { Compression } from './compression/method.ts';
import { CompressionStreams } from './compression/streams.ts';
import { disconnectedBy, disconnectFor } from './disconnection.ts';
import type { TransportEvent } from './events.ts';
import { HeldMessages } from './held-messages.ts';
import { IdentificationReader } from './identification.ts';
import { InputBuffer } from './input-buffer.ts';
import { KeyExchange } from './key-exchange.ts';
import { describeSituation, treatmentOf, type Phase } from './legality.ts';
import { Debug, ExtInfo, ServiceAccept, ServiceRequest, Unimplemented } from './messages.ts';
import type { Negotiated } from './negotiation.ts';
import { OutputBuffer } from './output-buffer.ts';
import { PacketReader } from './packet-reader.ts';
import { PacketWriter } from './packet-writer.ts';
import { RekeySchedule } from './rekey-schedule.ts';
import { settingsFrom, type Settings, type TransportOptions } from './settings.ts';
import { Tracer } from './tracer.ts';

/**
 * Feed it bytes and the time, then take its events and its output. Times are milliseconds on any steady clock.
 * A fault of the peer is never thrown: it ends in a `closed` event.
 */
export class Transport {
  readonly #settings: Settings;
  readonly #input = new InputBuffer();
  readonly #output = new OutputBuffer();
  #held: HeldMessages | undefined;
  readonly #allowance = new Allowance();
  readonly #reader = new PacketReader();
  readonly #writer: PacketWriter;
  readonly #compression = new CompressionStreams();
  readonly #kex: KeyExchange;
  readonly #schedule: RekeySchedule;
  readonly #tracer: Tracer | undefined;
  readonly #events = new Queue<TransportEvent>();
  readonly #loginDeadline: number;

  #identifying: IdentificationReader | undefined;
  #phase: Phase = 'first-exchange';
  #now: number;
  /** Reading waits until the events have been taken: before login, the layer above can change what is legal next. */
  #paused = false;
  #ended: { cause: unknown } | undefined;
  #closed = false;

  /** `model` is an earlier transport with the same options, whose checked settings this one shares. */
  constructor(options: TransportOptions, now: number, model?: Transport) {
    const settings = model ? model.#settings : settingsFrom(options);
    this.#settings = settings;
    this.#now = now;
    this.#loginDeadline = now + settings.timeout;
    this.#identifying = new IdentificationReader(settings.role);
    this.#writer = new PacketWriter(this.#output, settings.random);
    this.#schedule = new RekeySchedule(settings.rekey);
    this.#kex = new KeyExchange(settings, () => ({
      send: (payload) => this.#sendOwn(payload),
      emit: (event) => this.#events.push(event),
      resume: (step) => this.#advance(step),
      sendWith: (...keys) => this.#sendWith(...keys),
      receiveWith: (...keys) => this.#receiveWith(...keys),
    }));
    this.#tracer = options.trace && this.#newTracer(options.trace, options);

    // Some switches say nothing more until they have our KEXINIT, so it does not wait for their identification.
    this.#output.push(encodeUtf8(`${settings.identification}\r\n`));
    this.#advance(() => this.#kex.start());
  }

  /** The server's key, once the first exchange has proved it and, on a client, the application has accepted it. */
  get hostKey(): PublicKey | undefined {
    return this.#kex.hostKey;
  }

  /** False during a key exchange, when `send` can only queue. Bulk data should wait for true. */
  get canSend(): boolean {
    return !this.#closed && !this.#kex.blocksSending;
  }

  get closed(): boolean {
    return this.#closed;
  }

  /** Any split of the stream gives the same events. The caller may reuse `bytes` afterwards. */
  receive(bytes: Uint8Array, now: number): void {
    if (this.#closed || this.#ended) return;
    this.#now = now;
    this.#input.borrow(bytes);
    try {
      this.#advance();
    } finally {
      this.#input.giveBack();
    }
    if (this.#input.length > MAX_UNREAD_BYTES) this.disconnect(flooded('sent too much while we were deciding'));
  }

  /** The stream has ended, or has failed with `cause`. */
  end(now: number, cause?: unknown): void {
    this.#now = now;
    this.#ended ??= { cause };
    this.#advance();
  }

  tick(now: number): void {
    this.#now = now;
    this.#advance(() => {
      if (this.#phase !== 'connection') {
        if (now >= this.#loginDeadline) throw this.#identifying?.verdict() ?? this.#loginTimedOut();
        return;
      }
      if (this.#schedule.expired(now)) this.#kex.start();
      if (!this.#kex.idle && this.#schedule.stalled(now)) {
        throw timedOut(`A rekey was still unfinished after ${this.#settings.rekey.timeout / 1000} s.`);
      }
    });
  }

  nextDeadline(): number | undefined {
    if (this.#closed) return undefined;
    const deadline =
      this.#phase === 'connection' ? this.#schedule.deadline(!this.#kex.idle, this.#now) : this.#loginDeadline;
    return deadline === Infinity ? undefined : deadline;
  }

  nextEvent(): TransportEvent | undefined {
    if (this.#events.length === 0 && this.#paused) {
      this.#paused = false;
      this.#allowance.eventsTaken();
      this.#advance();
    }
    return this.#events.shift();
  }

  takeOutput(): Uint8Array[] {
    this.#allowance.outputTaken();
    return this.#output.take();
  }

  /** Sends a message of the layers above, given whole or in pieces. The caller may reuse them afterwards. */
  send(message: Uint8Array | Payload): void {
    const payload = message instanceof Uint8Array ? [message] : message;
    checkPayloadLength(totalLength(payload));
    if (this.#closed) return;
    if (this.#kex.blocksSending) {
      if (!(this.#held ??= new HeldMessages()).push(payload))
        this.disconnect(flooded('stalls a key exchange while our messages pile up'));
      return;
    }
    this.#write(payload);
    this.#rekeyIfWornOut();
    if (this.#tracer?.failure) this.disconnect(this.#tracer.failure);
  }

  /** Call it on sending or receiving USERAUTH_SUCCESS. It lets the connection protocol through, and allows rekeys. */
  loggedIn(): void {
    if (this.#closed) return;
    if (this.#phase !== 'userauth') throw new SshError('INVALID_STATE', 'No login is under way.');
    this.#phase = 'connection';
  }

  /** Starts a key exchange, unless one is under way. Many peers refuse one before login. */
  rekey(): void {
    this.#advance(() => this.#kex.start());
  }

  /** Ends the connection. The peer gets the error's reason, or "by application" if it has none. */
  disconnect(error?: SshError): void {
    if (this.#closed) return;
    error ??= new SshError('CLOSED', 'The connection was closed.', { reason: DisconnectReason.BY_APPLICATION });
    if (!this.#ended && error.code !== 'NOT_SSH') this.#write([disconnectFor(error)]);
    this.#close(error);
  }

  #newTracer(trace: NonNullable<TransportOptions['trace']>, { traceSecrets, declarationOf }: TransportOptions): Tracer {
    return new Tracer(
      trace,
      traceSecrets === true,
      (number) => this.#kex.declarationOf(number) ?? declarationOf?.(number),
    );
  }

  #close(error: SshError): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#held = undefined;
    this.#input.clear();
    this.#events.push({ type: 'closed', error });
  }

  /** Runs `step`, and then reads as far as it can. */
  #advance(step?: () => void): void {
    if (this.#closed) return;
    try {
      step?.();
      while (this.#mayRead && this.#readNext());
      if (this.#tracer?.failure) throw this.#tracer.failure;
      if (this.#ended && !this.#paused) throw this.#verdict() ?? this.#connectionLost(this.#ended.cause);
    } catch (error) {
      if (!(error instanceof SshError)) throw error;
      this.disconnect(error);
    }
  }

  get #mayRead(): boolean {
    return !this.#closed && !this.#paused && !this.#kex.deciding && !this.#tracer?.failure;
  }

  #readNext(): boolean {
    if (this.#identifying) {
      const identification = this.#identifying.read(this.#input);
      if (!identification) return false;
      this.#identifying = undefined;
      this.#kex.peerIdentification = identification.line;
      this.#events.push({ type: 'identified', identification: identification.text });
    }
    const { sequence } = this.#reader.counter;
    const unread = this.#input.length;
    const received = this.#reader.read(this.#input);
    if (!received) return false;
    const payload = this.#compression.decompress(received);
    const inflated = payload === received ? 0 : payload.length;
    this.#allowance.received(payload[0], unread - this.#input.length, inflated, this.#phase === 'connection');
    this.#tracer?.show('received', sequence, [payload]);
    this.#dispatch(payload, sequence);
    this.#rekeyIfWornOut();
    return true;
  }

  #dispatch(payload: Uint8Array, sequence: number): void {
    const number = payload[0] ?? 0;
    const situation = {
      role: this.#settings.role,
      phase: this.#phase,
      exchange: this.#kex.peerExchange,
      strictKex: this.#kex.strict,
    };
    const treatment = treatmentOf(number, situation);
    if (treatment === 'disconnect') throw unexpectedMessage(number, describeSituation(situation));
    if (treatment === 'unimplemented') this.#sendOwn(Unimplemented.encode({ sequence }));
    if (treatment !== 'handle') return;

    if (number >= MessageNumber.USERAUTH_REQUEST) {
      this.#events.push({ type: 'message', payload });
      this.#paused = this.#phase !== 'connection' || this.#allowance.inflatedEnough;
      if (number === MessageNumber.USERAUTH_SUCCESS) this.#compression.loggedIn({ newKeysDue: false });
    } else if (number >= MessageNumber.KEXINIT) {
      this.#kex.receive(number, payload, sequence);
    } else {
      this.#onGenericMessage(number, payload);
    }
  }

  /** Numbers 1 to 19. */
  #onGenericMessage(number: number, payload: Uint8Array): void {
    switch (number) {
      case MessageNumber.DISCONNECT:
        return this.#close(disconnectedBy(this.#settings.peer, payload));
      case MessageNumber.UNIMPLEMENTED:
        return this.#events.push({ type: 'unimplemented', ...Unimplemented.decode(payload) });
      case MessageNumber.DEBUG: {
        const { message, alwaysDisplay } = Debug.decode(payload);
        return this.#events.push({ type: 'debug', message: printable(message), alwaysDisplay });
      }
      case MessageNumber.EXT_INFO: {
        const extensions = new Map(ExtInfo.decode(payload).extensions.map(({ name, value }) => [name, value]));
        return this.#events.push({ type: 'extensions', extensions });
      }
      case MessageNumber.SERVICE_REQUEST:
        return this.#onServiceRequest(ServiceRequest.decode(payload).service);
      case MessageNumber.SERVICE_ACCEPT:
        return this.#startService();
    }
  }

  /** §10 */
  #onServiceRequest(service: string): void {
    if (service !== this.#settings.service) {
      const message = `The client asked for the service "${printable(service)}", and not ${this.#settings.service}.`;
      throw new SshError('PROTOCOL_VIOLATION', message, { reason: DisconnectReason.SERVICE_NOT_AVAILABLE });
    }
    this.send(ServiceAccept.encode({ service }));
    this.#startService();
  }

  #startService(): void {
    const { sessionId } = this.#kex;
    if (this.#phase !== 'service' || !sessionId) return;
    this.#phase = 'userauth';
    this.#events.push({ type: 'service-started', sessionId });
    this.#paused = true;
  }

  #sendWith(sealer: Sealer, compression: Compression): void {
    this.#compression.sendWith(compression);
    this.#writer.newKeys(sealer, this.#kex.strict);
    if (this.#phase === 'first-exchange') {
      const { role, service, extInfo } = this.#settings;
      if (extInfo && this.#kex.peerSignals?.extInfo) this.#sendOwn(extInfo);
      if (role === 'client') this.#sendOwn(ServiceRequest.encode({ service }));
    }
    const held = this.#held;
    this.#held = undefined;
    for (const payload of held?.payloads ?? []) this.#write([payload]);
  }

  #receiveWith(opener: Opener, compression: Compression, negotiated: Negotiated): void {
    this.#compression.receiveWith(compression);
    this.#reader.newKeys(opener, this.#kex.strict);
    if (this.#phase === 'first-exchange') this.#phase = 'service';
    this.#schedule.exchangeCompleted(this.#now);
    this.#events.push({ type: 'new-keys', negotiated });
  }

  #rekeyIfWornOut(): void {
    if (this.#phase !== 'connection' || this.#closed) return;
    if (this.#schedule.wornOut(this.#writer.counter) || this.#schedule.wornOut(this.#reader.counter)) this.#kex.start();
  }

  #sendOwn(payload: Uint8Array): void {
    checkPayloadLength(payload.length);
    this.#allowance.replied();
    this.#write([payload]);
  }

  #write(payload: Payload): void {
    const { sequence } = this.#writer.counter;
    this.#writer.write(this.#compression.compress(payload));
    if (payload[0]?.[0] === MessageNumber.USERAUTH_SUCCESS) this.#compression.loggedIn({ newKeysDue: !this.#kex.idle });
    this.#tracer?.show('sent', sequence, payload);
  }

  /** Once no more will come: what was wrong with the bytes that did. */
  #verdict(): SshError | undefined {
    return this.#identifying?.verdict() ?? this.#reader.concealedError;
  }

  /** Completes a sentence about what happened. */
  #progress(): string {
    if (this.#identifying) return `before the ${this.#settings.peer} sent an SSH identification`;
    if (this.#phase === 'first-exchange') return 'during the key exchange';
    return this.#phase === 'connection' ? 'without a DISCONNECT' : 'during login';
  }

  #loginTimedOut(): SshError {
    return timedOut(`Timed out after ${this.#settings.timeout / 1000} s, ${this.#progress()}.`);
  }

  #connectionLost(cause: unknown): SshError {
    const detail = cause instanceof Error ? ` (${printable(cause.message)})` : '';
    return new SshError('CONNECTION_LOST', `The connection ended ${this.#progress()}${detail}.`, { cause });
  }
}

function timedOut(message: string): SshError {
  return new SshError('TIMEOUT', message, { reason: DisconnectReason.CONNECTION_LOST });
}
