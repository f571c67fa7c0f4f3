/** From the TCP of a capture to findings: it picks out the SSH connections, and gives each its secrets. */
import type { CryptoProvider } from '@hawser/crypto';
import { hmacAlgorithms, x509Algorithms } from '@hawser/keys';
import { hmacSshDss, hmacSshRsa, legacyAlgorithms, x509v3SshDss, x509v3SshRsa } from '@hawser/legacy';
import { builtInAlgorithms, type ObserverOptions } from '@hawser/transport';
import type { Finding, ProblemFound } from '../findings.ts';
import { KeyLog } from '../keys/key-log.ts';
import { RawKeys } from '../keys/raw-keys.ts';
import type { CaptureEvent } from '../segments.ts';
import { Opening, SSH_PORT, type Traffic } from './opening.ts';
import { SshConnection } from './ssh-connection.ts';

type Algorithms = NonNullable<ObserverOptions['algorithms']>;

export interface InspectOptions {
  /** The content of a key log in Wireshark's format. One inside a pcapng file is found without it. */
  readonly keyLog?: string | Uint8Array;
  /** The content of a file of raw keys and IVs, for exchanges that the key log lacks. */
  readonly keys?: string | Uint8Array;
  /** Shows passwords and the other secret fields of messages. What a channel carries is always shown. */
  readonly showSecrets?: boolean;
  /** Shows K and the derived keys, with which anyone can decrypt the capture. Default: `showSecrets`. */
  readonly showKeys?: boolean;
  readonly crypto?: CryptoProvider;
  /** Your own algorithms, beside all of Hawser's. */
  readonly algorithms?: Partial<Algorithms>;
}

/** What all the connections that may yet prove to be SSH can hold between them. */
const MAX_UNDECIDED = 32 * 1024 * 1024;

export class Inspection {
  readonly #options: InspectOptions;
  readonly #algorithms: Algorithms;
  readonly #keyLog = new KeyLog();
  readonly #rawKeys: RawKeys;
  /** By the capture's own number, the oldest first. */
  readonly #openings = new Map<number, Opening>();
  readonly #connections = new Map<number, SshConnection>();
  readonly #waiting = { cost: 0 };
  #undecided = 0;
  #found = 0;

  constructor(options: InspectOptions) {
    this.#options = options;
    this.#algorithms = withOurs(options.algorithms ?? {});
    this.#rawKeys = new RawKeys(options.keys ?? '');
  }

  *start(): Generator<Finding> {
    yield* this.#addKeyLog(this.#options.keyLog ?? '', 'the key log');
  }

  *take(event: CaptureEvent): Generator<Finding> {
    switch (event.type) {
      case 'open':
        this.#openings.set(event.connection, new Opening(event));
        return;
      case 'data':
      case 'gap':
        yield* this.#connections.get(event.connection)?.take(event) ?? this.#sniff(event);
        return;
      case 'close':
        yield* this.#decide(event.connection);
        yield* this.#connections.get(event.connection)?.close(event) ?? [];
        this.#connections.delete(event.connection);
        return;
      case 'key-log':
        yield* this.#addKeyLog(event.text, "the capture's secrets block");
        for (const connection of this.#connections.values()) yield* connection.resume();
        return;
      case 'problem':
        yield fileProblem('cut', event.frame, event.why);
    }
  }

  *#addKeyLog(file: string | Uint8Array, name: string): Generator<Finding> {
    const damage = this.#keyLog.add(file, name);
    if (damage) yield fileProblem('key-log', 0, damage);
  }

  *#sniff(event: Traffic): Generator<Finding> {
    const opening = this.#openings.get(event.connection);
    if (!opening) return;
    this.#undecided -= opening.cost;
    opening.take(event);
    this.#undecided += opening.cost;
    if (opening.ripe) yield* this.#decide(event.connection);
    if (this.#undecided <= MAX_UNDECIDED) return;
    for (const [oldest, { cost }] of this.#openings) {
      if (cost > 0) yield* this.#decide(oldest);
      if (this.#undecided <= MAX_UNDECIDED / 2) return;
    }
  }

  *#decide(id: number): Generator<Finding> {
    const opening = this.#openings.get(id);
    if (!opening) return;
    this.#openings.delete(id);
    this.#undecided -= opening.cost;
    if (!opening.isSsh) {
      yield* missedStart(opening);
      return;
    }

    const number = ++this.#found;
    const { crypto, showSecrets = false, showKeys = showSecrets } = this.#options;
    const secretsOf: ObserverOptions['secretsOf'] = (exchange, cookies) => {
      const logged = this.#keyLog.secretsOf(cookies);
      return logged.length > 0 ? logged : this.#rawKeys.secretsOf(number, exchange);
    };
    const observer = { algorithms: this.#algorithms, crypto, secretsOf };
    const connection = new SshConnection(opening, { number, observer, showSecrets, showKeys, waiting: this.#waiting });
    this.#connections.set(id, connection);
    yield* connection.start(opening);
  }
}

/** Encrypted SSH looks like noise, so only its port suggests that the user meant to capture it. */
function* missedStart({ opened: { ends, dialler, frame }, held }: Opening): Generator<Finding> {
  if (dialler !== undefined || held.length === 0 || !ends.some(({ port }) => port === SSH_PORT)) return;
  const both = ends.map(({ address, port }) => `${address} port ${port}`).join(' and ');
  const text = `The connection between ${both} began before the capture did, so it cannot be read. Start capturing first.`;
  yield fileProblem('cut', frame, text);
}

function fileProblem(kind: ProblemFound['kind'], frame: number, text: string): ProblemFound {
  return { type: 'problem', kind, connection: undefined, sender: undefined, frame, text };
}

function withOurs({
  kex = [],
  hostKey = [],
  cipher = [],
  mac = [],
  compression = [],
}: Partial<Algorithms>): Algorithms {
  const certified = [...x509Algorithms, ...hmacAlgorithms, x509v3SshRsa, x509v3SshDss, hmacSshRsa, hmacSshDss];
  return {
    kex: [...kex, ...builtInAlgorithms.kex, ...legacyAlgorithms.kex],
    hostKey: [...hostKey, ...builtInAlgorithms.hostKey, ...legacyAlgorithms.hostKey, ...certified],
    cipher: [...cipher, ...builtInAlgorithms.cipher, ...legacyAlgorithms.cipher],
    mac: [...mac, ...builtInAlgorithms.mac, ...legacyAlgorithms.mac],
    compression: [...compression, ...builtInAlgorithms.compression],
  };
}
