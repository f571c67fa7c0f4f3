/** The server's side of SOCKS 4, 4a and 5 (RFC 1928), for CONNECT without authentication, as in `ssh -D`. */
import { ignore, SshError } from '@hawser/wire';
import type { Duct } from './duct.ts';
import { endpointProblem } from './endpoint.ts';
import { Preamble } from './preamble.ts';

const CONNECT = 1;
const NO_AUTHENTICATION = 0;
const NO_ACCEPTABLE_METHOD = 0xff;
const ADDRESS = { IPV4: 1, NAME: 3, IPV6: 4 } as const;
/** RFC 1928 §6. SOCKS 4 has only "granted" and "rejected". */
const REPLY = { SUCCEEDED: 0, FAILURE: 1, NOT_ALLOWED: 2, REFUSED: 5, BAD_COMMAND: 7, BAD_ADDRESS_TYPE: 8 } as const;
const MAX_TEXT = 255;

export interface SocksTarget {
  readonly host: string;
  readonly port: number;
}

/** Reads the request, has `open` reach its target, and tells the SOCKS client how that went. */
export async function answerSocks(client: Duct, open: (target: SocksTarget) => Promise<Duct>): Promise<Duct> {
  const preamble = new Preamble(client, 'SOCKS');
  const version = await preamble.byte();
  if (version !== 4 && version !== 5) throw preamble.malformed('its version is neither 4 nor 5');
  if (version === 5) await agreeOnMethod(client, preamble);
  const reply = (code: number) => client.write(replyOf(version, code)).catch(ignore);

  const { command, target } = await (version === 4 ? readRequest4(preamble) : readRequest5(preamble));
  if (command !== CONNECT || !target || endpointProblem(target, 'connect') !== undefined) {
    if (command !== CONNECT) await reply(REPLY.BAD_COMMAND);
    else await reply(target ? REPLY.FAILURE : REPLY.BAD_ADDRESS_TYPE);
    throw preamble.malformed(command === CONNECT ? 'it names no host and port' : 'only CONNECT is served');
  }
  const far = await open(target).catch(async (error: unknown) => {
    const isForbidden = error instanceof SshError && ['REQUEST_REFUSED', 'HANDLER_FAILED'].includes(error.code);
    await reply(isForbidden ? REPLY.NOT_ALLOWED : REPLY.REFUSED);
    throw error;
  });
  await reply(REPLY.SUCCEEDED);
  await far.write(preamble.rest).catch(ignore);
  return far;
}

function replyOf(version: 4 | 5, code: number): Uint8Array {
  if (version === 5) return Uint8Array.of(5, code, 0, ADDRESS.IPV4, 0, 0, 0, 0, 0, 0);
  return Uint8Array.of(0, code === REPLY.SUCCEEDED ? 90 : 91, 0, 0, 0, 0, 0, 0);
}

async function agreeOnMethod(client: Duct, preamble: Preamble): Promise<void> {
  const agreed = (await preamble.bytes(await preamble.byte())).includes(NO_AUTHENTICATION);
  await client.write(Uint8Array.of(5, agreed ? NO_AUTHENTICATION : NO_ACCEPTABLE_METHOD));
  if (!agreed) throw preamble.malformed('it insists on authenticating');
}

interface Request {
  readonly command: number | undefined;
  readonly target?: SocksTarget;
}

async function readRequest4(preamble: Preamble): Promise<Request> {
  const command = await preamble.byte();
  const port = await preamble.uint16();
  const address = (await preamble.bytes(4)).join('.');
  await readUpToNul(preamble);
  // In SOCKS 4a an address of 0.0.0.x says that a name follows the user's.
  return { command, target: { host: /^0\.0\.0\.[1-9]/.test(address) ? await readUpToNul(preamble) : address, port } };
}

async function readRequest5(preamble: Preamble): Promise<Request> {
  const [, command, , addressType] = await preamble.bytes(4);
  let host: string;
  if (addressType === ADDRESS.IPV4) host = (await preamble.bytes(4)).join('.');
  else if (addressType === ADDRESS.IPV6) host = formatIpv6(await preamble.bytes(16));
  else if (addressType === ADDRESS.NAME) host = String.fromCharCode(...(await preamble.bytes(await preamble.byte())));
  else return { command };
  return { command, target: { host, port: await preamble.uint16() } };
}

async function readUpToNul(preamble: Preamble): Promise<string> {
  let text = '';
  for (let byte = await preamble.byte(); byte !== 0; byte = await preamble.byte()) {
    if (text.length === MAX_TEXT) throw preamble.malformed('a name is too long');
    text += String.fromCharCode(byte);
  }
  return text;
}

/** In the short form, since policies compare addresses as text. */
function formatIpv6(bytes: Uint8Array): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const groups = Array.from({ length: 8 }, (_, index) => view.getUint16(index * 2).toString(16));
  return new URL(`http://[${groups.join(':')}]`).hostname.slice(1, -1);
}
