/** The steps of a key exchange, first or later, in both roles (RFC 4253 §7 to §9). */
import type { PublicKey } from '@hawser/keys';
import { encodeUtf8, MessageNumber, SshError, unexpectedMessage, type Message } from '@hawser/wire';
import type { Offer } from './algorithms.ts';
import type { Opener, Sealer } from './ciphers/cipher.ts';
import type { Compression } from './compression/method.ts';
import type { TransportEvent } from './events.ts';
import { exchangeHashOf, type Prologue } from './exchange-hash.ts';
import { bytesOfLine } from './identification.ts';
import type { ClientOutcome, Exchange, KexMethod, Outcome, ServerOutcome, Wait } from './kex/method.ts';
import { keysFor, protectionFor } from './key-derivation.ts';
import { keyLogEntry, type KeyLogEntry } from './key-log.ts';
import type { PeerExchange } from './legality.ts';
import { KexInit, NewKeys } from './messages.ts';
import {
  guessIsRight,
  names,
  negotiate,
  propose,
  readSignals,
  signalsOf,
  summarize,
  type Agreed,
  type Negotiated,
} from './negotiation.ts';
import { hostKeyDecision, provenHostKey, signatureDecision, type Resume } from './server-authentication.ts';
import type { Settings } from './settings.ts';
import { openToTerrapin, terrapinRefusal } from './terrapin.ts';

/** What an exchange needs of its transport. */
export interface ExchangeHost {
  readonly send: (payload: Uint8Array) => void;
  readonly emit: (event: TransportEvent) => void;
  readonly resume: Resume;
  /** Our NEWKEYS has gone out. */
  readonly sendWith: (sealer: Sealer, compression: Compression) => void;
  /** The peer's NEWKEYS has come in, which completes the exchange. */
  readonly receiveWith: (opener: Opener, compression: Compression, negotiated: Negotiated) => void;
}

/** A method under way. */
interface Run {
  readonly exchange: Exchange<ClientOutcome | ServerOutcome>;
  progress: IteratorResult<Wait, ClientOutcome | ServerOutcome>;
}

/** What the two KEXINITs settled. */
interface Round {
  readonly agreed: Agreed;
  readonly prologue: Prologue;
}

type State =
  | { step: 'idle' }
  | { step: 'sent-kexinit'; offer: Offer; ours: Uint8Array; guess: Run | undefined }
  | { step: 'exchanging'; round: Round; run: Run; wrongGuessFollows: boolean }
  | { step: 'deciding' }
  | { step: 'awaiting-newkeys'; inbound: Opener; compression: Compression; agreed: Agreed };

const IDLE: State = { step: 'idle' };

export class KeyExchange {
  readonly #settings: Settings;
  readonly #newHost: () => ExchangeHost;
  /** Held only during an exchange, since most of a server's connections are idle. */
  #currentHost: ExchangeHost | undefined;
  #state: State = IDLE;
  /** The method that numbers 30 to 49 belong to at present. */
  #method: KexMethod | undefined;

  // The first exchange fixes these for the life of the connection.
  peerIdentification: string | undefined;
  peerSignals: { extInfo: boolean; strictKex: boolean } | undefined;
  sessionId: Uint8Array | undefined;
  hostKey: PublicKey | undefined;

  constructor(settings: Settings, newHost: () => ExchangeHost) {
    this.#settings = settings;
    this.#newHost = newHost;
  }

  get #host(): ExchangeHost {
    return (this.#currentHost ??= this.#newHost());
  }

  get idle(): boolean {
    return this.#state.step === 'idle';
  }

  /** The application owes us an answer, and input must wait for it. */
  get deciding(): boolean {
    return this.#state.step === 'deciding';
  }

  /** Between our KEXINIT and our NEWKEYS the layers above may send nothing (§7.1). */
  get blocksSending(): boolean {
    return this.#state.step !== 'idle' && this.#state.step !== 'awaiting-newkeys';
  }

  get strict(): boolean {
    return this.peerSignals?.strictKex ?? false;
  }

  get peerExchange(): PeerExchange {
    const { step } = this.#state;
    if (step === 'idle' || step === 'sent-kexinit') return 'outside';
    return step === 'awaiting-newkeys' ? 'finishing' : 'running';
  }

  declarationOf(number: number): Message<unknown> | undefined {
    return this.#method?.messages.find((message) => message.number === number);
  }

  /** Sends our KEXINIT, unless an exchange is already under way. */
  start(): void {
    if (!this.idle) return;
    const { role, random, guessKex } = this.#settings;
    const first = this.sessionId === undefined;
    const offer = this.#offer();
    const guessed = first && guessKex ? offer.kex[0] : undefined;
    const ours = KexInit.encode(propose(offer, random(16), first ? signalsOf(role) : [], guessed !== undefined));
    this.#host.send(ours);
    this.#state = { step: 'sent-kexinit', offer, ours, guess: guessed && this.#run(guessed) };
  }

  /** Takes KEXINIT, NEWKEYS and the method's messages, once the legality table has let them through. */
  receive(number: number, payload: Uint8Array, sequence: number): void {
    if (number === MessageNumber.KEXINIT) this.start();
    const state = this.#state;
    if (state.step === 'sent-kexinit') {
      this.#onKexInit(state, payload, sequence);
    } else if (state.step === 'exchanging') {
      this.#onMethodMessage(state, number, payload);
    } else if (state.step === 'awaiting-newkeys') {
      NewKeys.decode(payload);
      this.#state = IDLE;
      this.#host.receiveWith(state.inbound, state.compression, summarize(state.agreed, this.strict));
      this.#currentHost = undefined;
    }
  }

  /** At a rekey the host key stays the same, so only its algorithms are on offer. */
  #offer(): Offer {
    const { offer } = this.#settings;
    const type = this.hostKey?.type;
    return type === undefined ? offer : { ...offer, hostKey: offer.hostKey.filter(({ keyType }) => keyType === type) };
  }

  #onKexInit({ offer, ours, guess }: State & { step: 'sent-kexinit' }, theirs: Uint8Array, sequence: number): void {
    const { role, peer } = this.#settings;
    const proposal = KexInit.decode(theirs);
    if (!this.peerSignals) {
      this.peerSignals = readSignals(peer, proposal);
      // Strict KEX §3.2. Only now do we learn that whatever came earlier was not allowed.
      if (this.strict && sequence !== 0) {
        throw unexpectedMessage(MessageNumber.KEXINIT, 'after another message, which strict KEX forbids');
      }
    }
    const agreed = negotiate(role, offer, proposal);
    if (this.#settings.refuseTerrapin && openToTerrapin(agreed, this.strict)) throw terrapinRefusal(peer, agreed);
    const right = guessIsRight({ kex: names(offer.kex), hostKey: names(offer.hostKey) }, proposal);
    const round = { agreed, prologue: this.#prologue(ours, theirs) };
    const run = right && guess ? guess : this.#run(agreed.kex);
    this.#state = { step: 'exchanging', round, run, wrongGuessFollows: proposal.firstKexPacketFollows && !right };
  }

  #prologue(ours: Uint8Array, theirs: Uint8Array): Prologue {
    if (!this.peerIdentification) throw new SshError('INTERNAL', 'KEXINIT was read before the identification.');
    const us = { identification: encodeUtf8(this.#settings.identification), kexInit: ours };
    const them = { identification: bytesOfLine(this.peerIdentification), kexInit: theirs };
    const [client, server] = this.#settings.role === 'client' ? [us, them] : [them, us];
    return {
      clientIdentification: client.identification,
      serverIdentification: server.identification,
      clientKexInit: client.kexInit,
      serverKexInit: server.kexInit,
    };
  }

  #run(method: KexMethod): Run {
    const { role, crypto, random } = this.#settings;
    this.#method = method;
    const exchange: Run['exchange'] = method[role]({ crypto, random, send: this.#host.send });
    return { exchange, progress: exchange.next() };
  }

  #onMethodMessage(state: State & { step: 'exchanging' }, number: number, payload: Uint8Array): void {
    if (state.wrongGuessFollows) {
      state.wrongGuessFollows = false;
      return;
    }
    const { run, round } = state;
    if (run.progress.done || !run.progress.value.numbers.includes(number)) {
      throw unexpectedMessage(number, `out of turn in ${round.agreed.kex.name}`);
    }
    const progress = (run.progress = run.exchange.next(payload));
    if (!progress.done) return;
    this.#state = { step: 'deciding' };
    if ('reply' in progress.value) this.#sign(round, progress.value);
    else this.#verify(round, progress.value);
  }

  #sign(round: Round, outcome: ServerOutcome): void {
    const algorithm = round.agreed.hostKey;
    const key = this.#settings.hostKeys.find(({ type }) => type === algorithm.keyType);
    if (!key) throw new SshError('INTERNAL', `${algorithm.name} was offered without a key for it.`);
    const exchangeHash = this.#exchangeHash(round, key.blob, outcome);
    this.#host.emit(
      signatureDecision({ key, algorithm, data: new Uint8Array(exchangeHash) }, this.#host.resume, (signature) => {
        this.#host.send(outcome.reply(key.blob, signature));
        this.#newKeys(round, key, outcome.secret, exchangeHash);
      }),
    );
  }

  #verify(round: Round, outcome: ClientOutcome): void {
    const exchangeHash = this.#exchangeHash(round, outcome.hostKey, outcome);
    const key = provenHostKey(outcome, round.agreed.hostKey, exchangeHash, this.hostKey, this.#settings.crypto);
    const proceed = () => this.#newKeys(round, key, outcome.secret, exchangeHash);
    const proof = { key, sessionId: new Uint8Array(exchangeHash), signature: outcome.signature };
    if (this.hostKey) proceed();
    else this.#host.emit(hostKeyDecision(proof, this.#host.resume, proceed));
  }

  #exchangeHash({ agreed, prologue }: Round, hostKey: Uint8Array, { publicValues, secret }: Outcome): Uint8Array {
    return exchangeHashOf(this.#settings.crypto, agreed.kex.hash, { hostKey, publicValues, secret, ...prologue });
  }

  /** §7.3 */
  #newKeys({ agreed, prologue }: Round, hostKey: PublicKey, secret: Uint8Array, exchangeHash: Uint8Array): void {
    const { role, peer, crypto, keyLog } = this.#settings;
    this.hostKey = hostKey;
    this.sessionId ??= exchangeHash;
    const material = { hash: agreed.kex.hash, secret, exchangeHash, sessionId: this.sessionId };
    const sentBy = { client: agreed.clientToServer, server: agreed.serverToClient };
    const outbound = protectionFor(sentBy[role], keysFor(role, sentBy[role], material, crypto), crypto).sealer();
    const inbound = protectionFor(sentBy[peer], keysFor(peer, sentBy[peer], material, crypto), crypto).opener();
    if (keyLog) tell(keyLog, keyLogEntry(prologue[`${role}KexInit`], agreed, material, crypto));
    secret.fill(0);

    this.#host.send(NewKeys.encode({}));
    this.#state = { step: 'awaiting-newkeys', inbound, compression: sentBy[peer].compression, agreed };
    this.#host.sendWith(outbound, sentBy[role].compression);
  }
}

function tell(keyLog: (entry: KeyLogEntry) => void, entry: KeyLogEntry): void {
  try {
    keyLog(entry);
  } catch (cause) {
    throw SshError.from(cause, 'HANDLER_FAILED', 'The keyLog function threw an error.');
  }
}
