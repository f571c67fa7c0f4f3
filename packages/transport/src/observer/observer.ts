/** Reads both directions of a connection in which it takes no part. */
import { defaultProvider } from '@hawser/crypto';
import { MessageNumber, Queue, SshError, type Role } from '@hawser/wire';
import { builtInAlgorithms } from '../algorithms.ts';
import { transportDeclaration } from '../messages.ts';
import { Unreadable, type Observation, type ObservedStop, type ObserverOptions } from './observations.ts';
import { ObservedExchange } from './observed-exchange.ts';
import { ObservedStream } from './observed-stream.ts';

interface Side {
  readonly stream: ObservedStream;
  readonly found: Queue<Observation>;
  /** The one that its next NEWKEYS ends. One side can be an exchange ahead of the other. */
  exchange: ObservedExchange;
  step: 'identifying' | 'reading' | 'needs-keys' | 'stopped';
}

/**
 * Give it what a sender sent, then call `next` for that sender until there is nothing. It judges nothing: a message
 * out of turn is reported like any other. Bad bytes are never thrown: they end in a `stopped` observation.
 */
export class Observer {
  readonly #sides: Readonly<Record<Role, Side>>;

  constructor({
    algorithms = builtInAlgorithms,
    crypto = defaultProvider,
    secretsOf = () => [],
  }: ObserverOptions = {}) {
    const exchange = new ObservedExchange({ algorithms, crypto, secretsOf });
    const side = (): Side => ({ stream: new ObservedStream(), found: new Queue(), exchange, step: 'identifying' });
    this.#sides = { client: side(), server: side() };
  }

  /** `bytes` is borrowed until `next` gives undefined for this sender. */
  receive(sender: Role, bytes: Uint8Array): void {
    const side = this.#sides[sender];
    if (side.step !== 'stopped') side.stream.receive(bytes);
  }

  next(sender: Role): Observation | undefined {
    const side = this.#sides[sender];
    try {
      if (side.found.length === 0) this.#read(sender, side);
    } catch (error) {
      if (!(error instanceof Unreadable || error instanceof SshError)) throw error;
      side.found.push(stop(side, error instanceof Unreadable ? error.kind : 'malformed', error.message));
    }
    if (side.found.length === 0) side.stream.giveBack();
    return side.found.shift();
  }

  /**
   * After its NEWKEYS a sender cannot be read without the rest of the exchange from its peer, and a secret. What it is
   * given meanwhile piles up, so a caller should hold that back, and at some point call `end`.
   */
  waitsFor(sender: Role): 'peer' | 'secret' | undefined {
    const { step, exchange } = this.#sides[sender];
    return step === 'needs-keys' ? exchange.lacks : undefined;
  }

  /** No more will be read from this sender. Says why, if that leaves something unread. */
  end(sender: Role): ObservedStop | undefined {
    const side = this.#sides[sender];
    const { step, stream, exchange } = side;
    if (step === 'stopped' || stream.unread === 0) {
      side.step = 'stopped';
      return undefined;
    }
    if (step === 'needs-keys') {
      const { kind, message } = exchange.whyNoKeys();
      return stop(side, kind, message);
    }
    const verdict = stream.verdict();
    if (verdict) return stop(side, 'malformed', verdict);
    return stop(
      side,
      'cut',
      `It ends ${stream.unread} bytes into ${step === 'reading' ? 'a packet' : 'its identification'}.`,
    );
  }

  #read(sender: Role, side: Side): void {
    const { stream, found, exchange } = side;
    if (side.step === 'identifying') {
      const identification = stream.readIdentification();
      if (!identification) return;
      exchange.identifications[sender] = new Uint8Array(identification.bytes);
      side.step = 'reading';
      found.push({ type: 'identification', ...identification });
    } else if (side.step === 'needs-keys') {
      const worked = exchange.workOut();
      if (worked) found.push(worked);
      const protection = exchange.protectionOf(sender);
      if (!protection) return;
      stream.newKeys(protection);
      side.exchange = exchange.following();
      side.step = 'reading';
      if (!worked) this.#read(sender, side);
    } else if (side.step === 'reading') {
      this.#readPacket(sender, side);
    }
  }

  #readPacket(sender: Role, side: Side): void {
    const read = side.stream.readPacket();
    if (!read) return;
    const { exchange, found } = side;
    const { sequence, payload, packet } = read;
    const number = payload[0] ?? 0;
    const declaration =
      number >= 30 && number < MessageNumber.USERAUTH_REQUEST
        ? exchange.methodMessage(sender, payload)
        : transportDeclaration(number);
    found.push({ type: 'message', sequence, payload, declaration, packet });

    if (number === MessageNumber.NEWKEYS) side.step = 'needs-keys';
    const negotiation = number === MessageNumber.KEXINIT && exchange.kexInit(sender, payload);
    if (negotiation) found.push(negotiation);
  }
}

function stop(side: Side, kind: ObservedStop['kind'], why: string): ObservedStop {
  side.step = 'stopped';
  side.stream.discard();
  return { type: 'stopped', kind, offset: side.stream.offset, why };
}
