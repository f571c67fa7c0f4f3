/** X11 forwarding from the client's side (RFC 4254 §6.3). The server gets a fake cookie, and never the display's own. */
import { forwardedChannels, sessionRequests, type ChannelOpenDecision } from '@hawser/connection';
import { defaultProvider } from '@hawser/crypto';
import { concatBytes, encodeUtf8, equalBytes, ignore, numberOption, SshError, toHex } from '@hawser/wire';
import { now } from '../driver/driver.ts';
import type { Duct } from '../forwarding/duct.ts';
import { placeOf, type Endpoint, type Place } from '../forwarding/endpoint.ts';
import { Preamble } from '../forwarding/preamble.ts';
import type { OnError, Switchboard } from '../forwarding/switchboard.ts';
import { ductOf, originOf } from '../forwarding/tunnel.ts';
import { reporterTo } from '../report.ts';

const PROTOCOL = 'MIT-MAGIC-COOKIE-1';
const LITTLE_ENDIAN = 0x6c;
const BIG_ENDIAN = 0x42;
const FIRST_X11_PORT = 6000;

export interface X11Options {
  /** Our X server: a name as in DISPLAY, such as ':0' or 'localhost:10.0', or where it listens. */
  readonly display: string | Endpoint;
  /** The display's MIT-MAGIC-COOKIE-1, as bytes or in hexadecimal as `xauth list` shows it. Default: none. */
  readonly cookie?: Uint8Array | string;
  /** Forwards only the first connection. */
  readonly singleConnection?: boolean;
  /** After this long, no new connection is forwarded. Default: as long as the session lasts. */
  readonly timeout?: number;
  /** Gets the failure of a single connection. */
  readonly onError?: (error: SshError) => unknown;
}

/** One session's leave to reach a display. */
export class X11Grant {
  readonly fakeCookie = defaultProvider.random(16);
  readonly realCookie: Uint8Array;
  readonly display: Place;
  readonly singleConnection: boolean;
  readonly onError: OnError;
  readonly #screen: number;
  readonly #expires: number;
  used = false;

  constructor({ display, cookie = '', singleConnection = false, timeout, onError = ignore }: X11Options) {
    const { at, screen } = typeof display === 'string' ? parseDisplay(display) : { at: display, screen: 0 };
    this.display = placeOf('The option x11.display', at, 'connect');
    this.realCookie = cookieBytes(cookie);
    this.singleConnection = singleConnection;
    this.onError = reporterTo(onError);
    this.#screen = screen;
    this.#expires = now() + numberOption('x11.timeout', timeout, Infinity);
  }

  get request(): Uint8Array {
    const { singleConnection, fakeCookie } = this;
    const fields = { singleConnection, protocol: PROTOCOL, cookie: toHex(fakeCookie), screen: this.#screen };
    return sessionRequests['x11-req'].encode(fields);
  }

  get isGood(): boolean {
    return !(this.singleConnection && this.used) && now() < this.#expires;
  }
}

/** A channel does not name its session, so the cookie in it tells whose it is. Returns whether it was taken. */
export function takeX11Channel(decision: ChannelOpenDecision, grants: Iterable<X11Grant>, board: Switchboard): boolean {
  const good = [...grants].filter(({ isGood }) => isGood);
  if (decision.channelType !== 'x11' || good.length === 0) return false;
  const fields = forwardedChannels.x11.tryDecode(decision.details);
  let concerned = good;

  async function reach(program: Duct): Promise<Duct> {
    const { header, littleEndian, protocol, cookie, rest } = await readSetup(program);
    const grant = good.find(({ fakeCookie, isGood }) => isGood && equalBytes(fakeCookie, cookie));
    if (!grant || !equalBytes(protocol, encodeUtf8(PROTOCOL))) {
      throw new SshError('CHANNEL_REFUSED', 'An X11 connection was refused: its cookie is wrong or no longer good.');
    }
    grant.used = true;
    concerned = [grant];
    const display = await board.connect(grant.display);
    await display.write(concatBytes([...setupWith(header, littleEndian, grant.realCookie), rest])).catch(ignore);
    return display;
  }

  const tunnel = board.acceptTunnel(decision, fields && originOf(fields));
  board.join(ductOf(tunnel), reach, (error) => concerned.forEach(({ onError }) => onError(error)));
  return true;
}

/** An X client's first message: byte order, version, two lengths, and then the protocol's name and the cookie. */
async function readSetup(program: Duct) {
  const preamble = new Preamble(program, 'X11');
  const header = await preamble.bytes(6);
  if (header[0] !== LITTLE_ENDIAN && header[0] !== BIG_ENDIAN) throw preamble.malformed('it has no byte order');
  const littleEndian = header[0] === LITTLE_ENDIAN;
  const protocolLength = await preamble.uint16(littleEndian);
  const cookieLength = await preamble.uint16(littleEndian);
  await preamble.bytes(2);
  const padded = async (length: number) => (await preamble.bytes(length + padding(length))).subarray(0, length);
  const protocol = await padded(protocolLength);
  const cookie = await padded(cookieLength);
  return { header, littleEndian, protocol, cookie, rest: preamble.rest };
}

function setupWith(header: Uint8Array, littleEndian: boolean, cookie: Uint8Array): Uint8Array[] {
  const protocol = encodeUtf8(cookie.length === 0 ? '' : PROTOCOL);
  const lengths = new DataView(new ArrayBuffer(6));
  lengths.setUint16(0, protocol.length, littleEndian);
  lengths.setUint16(2, cookie.length, littleEndian);
  const strings = [protocol, cookie].flatMap((bytes) => [bytes, new Uint8Array(padding(bytes.length))]);
  return [header, new Uint8Array(lengths.buffer), ...strings];
}

function padding(length: number): number {
  return -length & 3;
}

function parseDisplay(name: string): { at: Endpoint; screen: number } {
  const [, host, number, screen = '0'] = /^(.*):(\d{1,4})(?:\.(\d{1,4}))?$/.exec(name) ?? [];
  if (host === undefined || number === undefined) {
    throw new SshError('INVALID_ARGUMENT', "The X11 display must be named as in DISPLAY, such as ':0'.");
  }
  let at: Endpoint = { host: host.replace(/^\[(.*)\]$/, '$1'), port: FIRST_X11_PORT + Number(number) };
  if (host === '' || host === 'unix') at = { path: `/tmp/.X11-unix/X${number}` };
  // On macOS the name is the path of the socket, number and all.
  else if (host.startsWith('/')) at = { path: `${host}:${number}` };
  return { at, screen: Number(screen) };
}

function cookieBytes(cookie: unknown): Uint8Array {
  if (cookie instanceof Uint8Array && cookie.length <= 256) return new Uint8Array(cookie);
  if (typeof cookie === 'string' && /^([\da-f]{2}){0,256}$/i.test(cookie)) {
    return Uint8Array.from(cookie.match(/../g) ?? [], (pair) => parseInt(pair, 16));
  }
  throw new SshError('INVALID_ARGUMENT', 'The option x11.cookie must be up to 256 bytes, or their hexadecimal.');
}
