/** One key exchange seen from outside: what was said, and the keys that a secret makes of it. */
import { PublicKey } from '@hawser/keys';
import { concatBytes, SshError, toHex, type Message, type Role } from '@hawser/wire';
import { hashedParts, exchangeHashOf } from '../exchange-hash.ts';
import { keysFor, type DirectionKeys } from '../key-derivation.ts';
import { KexInit } from '../messages.ts';
import { bothSignalStrictKex, guessIsRight, type Proposal } from '../negotiation.ts';
import { Unreadable, type ObservedKeys, type ObservedNegotiation, type ObserverOptions } from './observations.ts';
import { chosenIn, directionOf, named, required, rowsOf } from './observed-negotiation.ts';
import { openerFor } from './observed-opener.ts';
import type { Protection } from './observed-stream.ts';
import { candidatesFor } from './shared-secret.ts';
import { transcriptOf, type Transcript } from './transcript.ts';

/** More than any method sends in one direction. */
const MAX_MESSAGES = 8;

interface Offered {
  readonly payload: Uint8Array;
  readonly proposal: Proposal;
}

interface Settled extends Readonly<Record<Role, Offered>> {
  readonly rows: ObservedNegotiation['rows'];
}

/** What the first exchange fixes for the life of the connection. */
interface Session {
  readonly identifications: Partial<Record<Role, Uint8Array>>;
  strictKex?: boolean;
  id?: Uint8Array;
}

export class ObservedExchange {
  /** Why `workOut` has found no keys yet. */
  lacks: 'peer' | 'secret' = 'peer';
  readonly #options: Required<ObserverOptions>;
  readonly #session: Session;
  readonly #number: number;
  readonly #offered: Partial<Record<Role, Offered>> = {};
  readonly #sent: Record<Role, Uint8Array[]> = { client: [], server: [] };
  #settled: Settled | undefined;
  #opened: { keys: Readonly<Record<Role, Partial<DirectionKeys>>>; proven: boolean } | undefined;
  #following: ObservedExchange | undefined;

  constructor(options: Required<ObserverOptions>, session: Session = { identifications: {} }, number = 1) {
    this.#options = options;
    this.#session = session;
    this.#number = number;
  }

  get identifications(): Session['identifications'] {
    return this.#session.identifications;
  }

  following(): ObservedExchange {
    return (this.#following ??= new ObservedExchange(this.#options, this.#session, this.#number + 1));
  }

  /** The second KEXINIT settles the algorithms. */
  kexInit(sender: Role, received: Uint8Array): ObservedNegotiation | undefined {
    if (this.#offered[sender]) return undefined;
    const payload = new Uint8Array(received);
    this.#offered[sender] = { payload, proposal: KexInit.decode(payload) };
    const { client, server } = this.#offered;
    if (!client || !server) return undefined;
    const rows = rowsOf(client.proposal, server.proposal, this.#options.algorithms);
    this.#settled = { client, server, rows };
    const strictKex = (this.#session.strictKex ??= bothSignalStrictKex(client.proposal, server.proposal));
    return { type: 'negotiation', exchange: this.#number, strictKex, rows };
  }

  /** Notes a message numbered 30 to 49, and gives its declaration. A guess belongs to its sender's first method. */
  methodMessage(sender: Role, payload: Uint8Array): Message<unknown> | undefined {
    const sent = this.#sent[sender];
    const proposal = this.#offered[sender]?.proposal;
    const guessed = proposal?.firstKexPacketFollows === true && sent.length === 0;
    const name = guessed ? proposal.kex[0] : this.#settled && chosenIn(this.#settled.rows, 'kex');
    if (sent.length < MAX_MESSAGES) sent.push(new Uint8Array(payload));
    return named(this.#options.algorithms.kex, name)?.messages.find(({ number }) => number === payload[0]);
  }

  /** Looks for the keys, unless it has them. Gives the working once, if they came from a shared secret. */
  workOut(): ObservedKeys | undefined {
    const settled = this.#settled;
    if (this.#opened || !settled) return undefined;
    const { algorithms, crypto, secretsOf } = this.#options;
    const { client, server, rows } = settled;
    const secrets = secretsOf(this.#number, { client: client.proposal.cookie, server: server.proposal.cookie });
    this.lacks = secrets.length === 0 ? 'secret' : 'peer';
    if (secrets.length === 0) return undefined;
    if (secrets.every((secret) => secret.type === 'keys')) {
      this.#opened = secrets[0] && { keys: secrets[0].keys, proven: false };
      return undefined;
    }

    const method = required(algorithms.kex, chosenIn(rows, 'kex'), 'key exchange method');
    const transcript = transcriptOf(method, this.#withoutWrongGuesses(settled));
    const { client: clientIdentification, server: serverIdentification } = this.identifications;
    if (!transcript || !clientIdentification || !serverIdentification) return undefined;
    if (this.#number > 1 && !this.#session.id) {
      throw new Unreadable('no-key', 'A shared secret opens a rekey only if that of the first exchange is known too.');
    }

    const said = {
      clientIdentification,
      serverIdentification,
      clientKexInit: client.payload,
      serverKexInit: server.payload,
      hostKey: transcript.hostKey,
    };
    const publicValues = concatBytes(transcript.values.map(({ bytes }) => bytes));
    const results = secrets.map((secret) => candidatesFor(secret, method, transcript, crypto));
    let best: { secret: Uint8Array; exchangeHash: Uint8Array; signatureHolds: boolean | undefined } | undefined;
    for (const secret of results.flatMap((result) => (result instanceof Unreadable ? [] : result))) {
      const exchangeHash = exchangeHashOf(crypto, method.hash, { ...said, publicValues, secret });
      const signatureHolds = this.#signatureHolds(settled, transcript, exchangeHash);
      if (!best || signatureHolds) best = { secret, exchangeHash, signatureHolds };
      if (signatureHolds) break;
    }
    if (!best) throw results.find((result) => result instanceof Unreadable) ?? this.whyNoKeys();

    const { secret, exchangeHash, signatureHolds } = best;
    const sessionId = (this.#session.id ??= exchangeHash);
    const material = { hash: method.hash, secret, exchangeHash, sessionId };
    const keysOf = (sender: Role) => keysFor(sender, directionOf(sender, rows, algorithms), material, crypto);
    const keysBySender = () => ({ client: keysOf('client'), server: keysOf('server') });
    this.#opened = { keys: keysBySender(), proven: signatureHolds === true };
    const values = transcript.values.map(({ name, bytes }) => ({ name, bytes }));
    return {
      type: 'keys',
      exchange: this.#number,
      method: method.name,
      hash: method.hash,
      hashed: [...hashedParts(said), ...values, { name: 'secret', bytes: secret }],
      exchangeHash: new Uint8Array(exchangeHash),
      sessionId: new Uint8Array(sessionId),
      signatureHolds,
      keys: keysBySender(),
    };
  }

  protectionOf(sender: Role): Protection | undefined {
    if (!this.#opened || !this.#settled) return undefined;
    const { algorithms, crypto } = this.#options;
    const direction = directionOf(sender, this.#settled.rows, algorithms);
    return {
      ...openerFor(direction, this.#opened.keys[sender], crypto),
      exchange: this.#number,
      compression: direction.compression,
      strictKex: this.#session.strictKex === true,
      proven: this.#opened.proven,
    };
  }

  whyNoKeys(): Unreadable {
    if (this.lacks === 'peer' || !this.#settled) {
      return new Unreadable('cut', `Part of exchange ${this.#number} is missing, so its keys cannot be worked out.`);
    }
    const cookies = [this.#settled.client, this.#settled.server].map(({ proposal }) => toHex(proposal.cookie));
    return new Unreadable(
      'no-key',
      `There is no key for exchange ${this.#number}, whose cookies are ${cookies.join(' and ')}.`,
    );
  }

  /** RFC 4253 §7 */
  #withoutWrongGuesses({ client, server }: Settled): Record<Role, Uint8Array[]> {
    const right = guessIsRight(client.proposal, server.proposal);
    const counted = (sender: Role, { proposal }: Offered) =>
      this.#sent[sender].slice(proposal.firstKexPacketFollows && !right ? 1 : 0);
    return { client: counted('client', client), server: counted('server', server) };
  }

  #signatureHolds(
    { rows }: Settled,
    { hostKey, signature }: Transcript,
    exchangeHash: Uint8Array,
  ): boolean | undefined {
    const { algorithms, crypto } = this.#options;
    try {
      const algorithm = named(algorithms.hostKey, chosenIn(rows, 'hostKey'));
      return algorithm?.verify(PublicKey.fromBlob(hostKey), exchangeHash, signature, crypto);
    } catch (error) {
      if (error instanceof SshError) return false;
      throw error;
    }
  }
}
