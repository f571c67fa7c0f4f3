import { once } from 'node:events';
import { connect, isIPv6 } from 'node:net';
import { parsePrivateKey, type Signer } from '@hawser/keys';
import type { KeySource, TcpAddress } from '@hawser/ssh';
import { numberOption, printable, SshError } from '@hawser/wire';
import type { Report } from '../report.ts';
import { pinnedKeys, type Pin } from '../run/pins.ts';
import { Suite, type Limits, type RunOptions } from '../run/suite.ts';
import type { Account, Line } from '../target.ts';
import { listenForCalls, nextCall } from './calls.ts';
import { socketLine } from './socket-line.ts';
import { streamLine, within, type TargetStream } from './streams.ts';

export interface ServerRunOptions extends RunOptions {
  /** Give one of `host`, `stream` and `listen`. */
  readonly host?: string | undefined;
  /** Default 22. */
  readonly port?: number | undefined;
  /** Makes a new connection to the server each time that it is called. */
  readonly stream?: (() => TargetStream | Promise<TargetStream>) | undefined;
  /** Where a device will call home to. It is checked on one call at a time. */
  readonly listen?: TcpAddress | undefined;
  readonly onListening?: ((address: Required<TcpAddress>) => void) | undefined;
  /** Without credentials, the checks that need them are skipped. */
  readonly username?: string | undefined;
  readonly privateKey?: KeySource | undefined;
  readonly password?: string | undefined;
  /** Fingerprints or public keys of the server. A password needs it. */
  readonly trustHost?: Pin | readonly Pin[] | undefined;
}

/** Checks a server. It resolves whatever the verdicts, and rejects only if the server could not be tested. */
export async function conformServer(options: ServerRunOptions): Promise<Report> {
  const { host, stream, listen, password } = options;
  if ([host, stream, listen].filter(Boolean).length !== 1) {
    throw new SshError('INVALID_ARGUMENT', 'Give one of the options host, stream and listen.');
  }
  const port = numberOption('port', options.port, 22, 1, 65535);
  const suite = new Suite('server', listen ? { ...options, concurrency: 1 } : options);
  const isPinned = pinnedKeys(options.trustHost, password !== undefined);
  const common = { role: 'server' as const, account: await accountOf(options), hostKeys: [], isPinned };

  return suite.run(async (limits) => {
    if (stream) return { ...common, name: 'a stream', open: () => streamLine(stream, limits) };
    if (host) return { ...common, name: nameOf(host, port), open: () => dial(host, port, limits) };
    const calls = await listenForCalls(listen ?? { port });
    limits.atEnd(() => calls.close());
    options.onListening?.({ host: calls.host, port: calls.port });
    return {
      ...common,
      name: `the device that called ${nameOf(calls.host, calls.port)}`,
      open: () => nextCall(calls, limits),
    };
  });
}

export async function signerOf(source: KeySource): Promise<Signer> {
  if (typeof source === 'string' || source instanceof Uint8Array) return parsePrivateKey(source);
  if ('sign' in Object(source)) return source;
  throw new SshError('INVALID_ARGUMENT', 'A key must be a private key, or the text or bytes of a key file.');
}

async function accountOf({ username, privateKey, password }: ServerRunOptions): Promise<Account | undefined> {
  const hasSecret = privateKey !== undefined || password !== undefined;
  if (username === undefined && !hasSecret) return undefined;
  if (username === undefined || !hasSecret) {
    throw new SshError(
      'INVALID_ARGUMENT',
      'The option username goes with privateKey or password. Give both, or neither.',
    );
  }
  return { username, password, key: privateKey === undefined ? undefined : await signerOf(privateKey) };
}

function nameOf(host: string, port: number): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

async function dial(host: string, port: number, { timeout, signal }: Limits): Promise<Line> {
  const socket = connect({ host, port });
  const line = socketLine(socket);
  const failed = `Could not connect to ${printable(nameOf(host, port))}`;
  try {
    await within(once(socket, 'connect'), 2 * timeout, signal, `${failed}: there was no answer`);
  } catch (cause) {
    const { code = 'no reason' } = cause as NodeJS.ErrnoException;
    // A server that throttles can reset a connection before we have seen it open.
    if (code === 'ECONNRESET') return line;
    socket.destroy();
    const problem = code === 'ECONNREFUSED' ? 'nothing is listening there' : 'it cannot be reached';
    throw SshError.from(cause, 'CONNECT_FAILED', `${failed}: ${problem} (${code}).`);
  }
  return line;
}
