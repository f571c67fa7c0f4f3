/** One end of a forwarded connection, be it a socket or a channel, and how two are joined. */
import { ignore } from '@hawser/wire';
import type { Address } from '../driver/link.ts';
import type { Place } from './endpoint.ts';

export interface Duct {
  readonly origin: Address | undefined;
  /** Resolves when nothing more can be written. */
  readonly gone: Promise<unknown>;
  /** Undefined at the end. It rejects if the data was cut short. */
  read(): Promise<Uint8Array | undefined>;
  write(bytes: Uint8Array): Promise<void>;
  /** Ends our direction only. */
  end(): Promise<void>;
  close(): void;
  /** Closes it in the way least likely to pass cut data off as whole. */
  cut(): void;
}

export interface SocketDuct extends Duct {
  /** Resolves once it is connected. */
  readonly ready: Promise<void>;
}

export interface SocketListener {
  readonly at: Place;
  close(): void;
}

export interface Sockets {
  connect(to: Place): SocketDuct;
  listen(at: Place, onSocket: (socket: Duct) => void): Promise<SocketListener>;
}

/** Carries data both ways, each at the pace of its reader, until neither direction has more to give. */
export async function splice(one: Duct, other: Duct): Promise<void> {
  await Promise.all([Promise.race([carry(one, other), other.gone]), Promise.race([carry(other, one), one.gone])]);
  one.close();
  other.close();
}

async function carry(from: Duct, to: Duct): Promise<void> {
  try {
    // Reading goes on after a failed write: a program that is stuck writing to us would not read what we still owe it.
    for (let chunk = await from.read(); chunk; chunk = await from.read()) await to.write(chunk).catch(ignore);
  } catch {
    to.cut();
    return;
  }
  await to.end().catch(ignore);
}
