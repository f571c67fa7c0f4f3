/** The hooks that let an application see inside a connection. They come from its options, and from nowhere else. */
import type { CommonTransportOptions, KeyLogEntry } from '@hawser/transport';
import { SshError, type Role, type TracedMessage } from '@hawser/wire';
import type { Address, Link } from './link.ts';
import { TappedLink, type Tap } from './tapped-link.ts';

/** Tells a hook which connection it is called for. All the hooks of one connection get the same object. */
export interface WatchedConnection {
  /** Counted from 1, over those connections of this process that have a hook. */
  readonly number: number;
  readonly role: Role;
  /** Whether we opened the stream. Where we cannot tell, a client is taken to have. */
  readonly dialled: boolean;
  /** Undefined until a socket has connected, and for other streams. */
  readonly local: Address | undefined;
  readonly remote: Address | undefined;
}

/** A hook that throws ends its connection. */
export interface WatchOptions extends Pick<CommonTransportOptions, 'traceSecrets'> {
  /** Sees each message in both directions, without its secrets. */
  readonly trace?: (message: TracedMessage, connection: WatchedConnection) => void;
  /** Gets the secrets of each key exchange, before they are used. */
  readonly keyLog?: (entry: KeyLogEntry, connection: WatchedConnection) => void;
  /** Called once for each connection, to record its bytes. Undefined leaves this one out. */
  readonly capture?: (connection: WatchedConnection) => Tap | undefined;
}

type MachineHooks = Pick<CommonTransportOptions, 'trace' | 'traceSecrets' | 'keyLog'>;

export interface Watch {
  readonly machineHooks: MachineHooks;
  /** Gives the link that the driver is to use in place of this one. */
  readonly attach: (link: Link) => Link;
}

let watched = 0;

export function checkWatchOptions({ trace, traceSecrets, keyLog, capture }: WatchOptions): void {
  const shapes = {
    trace: [trace, 'function', 'a function'],
    traceSecrets: [traceSecrets, 'boolean', 'true or false'],
    keyLog: [keyLog, 'function', "a function. For a file, see keyLogFile in 'hawser/inspect'"],
    capture: [capture, 'function', "a function. For a file, see captureFile in 'hawser/inspect'"],
  } as const;
  for (const [name, [value, type, shape]] of Object.entries(shapes)) {
    if (value !== undefined && typeof value !== type)
      throw new SshError('INVALID_ARGUMENT', `The option ${name} must be ${shape}.`);
  }
}

/** Undefined if there is no hook. A client has no `link` yet: its machine checks the options before anything is dialled. */
export function watch(role: Role, options: WatchOptions, link: Link | undefined): Watch | undefined {
  const { trace, traceSecrets, keyLog, capture } = options;
  if (!trace && !keyLog && !capture) return undefined;
  let local: Address | undefined;
  // A socket that is still connecting may try another address, and a closed one forgets its own.
  const noteLocal = () => (local ??= link?.remote && link.local);
  const connection: WatchedConnection = {
    number: ++watched,
    role,
    get dialled() {
      return link?.dialled ?? role === 'client';
    },
    get local() {
      return noteLocal();
    },
    get remote() {
      return link?.remote;
    },
  };
  const bound =
    <Value>(hook: (value: Value, connection: WatchedConnection) => void) =>
    (value: Value) => {
      noteLocal();
      hook(value, connection);
    };
  return {
    machineHooks: { trace: trace && bound(trace), traceSecrets, keyLog: keyLog && bound(keyLog) },
    attach(given) {
      link = given;
      return capture ? new TappedLink(given, () => capture(connection)) : given;
    },
  };
}
