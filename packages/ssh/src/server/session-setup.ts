/** What a client may ask for before its program starts (RFC 4254 §6.2 to §6.4), and the terminal's size after (§6.7). */
import { decodeTerminalModes, sessionRequests } from '@hawser/connection';
import { matchesHostPatterns } from '@hawser/keys';
import { encodeUtf8 } from '@hawser/wire';
import { AGENT_REQUEST } from '../channels/agent-channel.ts';
import type { Terminal, TerminalSize } from '../terminal.ts';
import type { Restrictions } from './auth-options.ts';
import type { ServerOptions } from './options.ts';
import type { X11Request } from './session.ts';

/** As many as sshd takes. */
const MAX_VARIABLES = 128;
const MAX_ENV_BYTES = 256 * 1024;

type Switch = 'pty' | 'agentForwarding' | 'x11Forwarding';
type Options = Pick<ServerOptions, Switch | 'acceptEnv'>;

export class SessionSetup {
  readonly #options: Options;
  readonly #restrictions: Restrictions;
  readonly env = new Map<string, string>();
  #envBytes = 0;
  pty: Terminal | undefined;
  x11: Omit<X11Request, 'open'> | undefined;
  agentOffered = false;

  constructor(options: Options, restrictions: Restrictions) {
    this.#options = options;
    this.#restrictions = restrictions;
  }

  /** Whether the request is one of these, and granted. */
  take(name: string, details: Uint8Array): boolean {
    if (name === 'env') return this.#takeVariable(details);
    if (name === 'pty-req') return this.#allows('pty') && !this.pty && this.#takeTerminal(details);
    if (name === 'x11-req') return this.#allows('x11Forwarding') && !this.x11 && this.#takeDisplay(details);
    return name === AGENT_REQUEST && (this.agentOffered = this.#allows('agentForwarding'));
  }

  /** The new size, if there is a terminal. A dimension of 0 is passed over (§6.2). */
  resize(details: Uint8Array): TerminalSize | undefined {
    const { pty } = this;
    const asked = sessionRequests['window-change'].tryDecode(details);
    if (!pty || !asked) return undefined;
    const pick = (name: keyof TerminalSize) => asked[name] || pty[name];
    const size = { columns: pick('columns'), rows: pick('rows'), width: pick('width'), height: pick('height') };
    Object.assign(pty, size);
    return size;
  }

  #allows(name: Switch): boolean {
    return this.#options[name] === true && this.#restrictions[name] !== false;
  }

  #takeVariable(details: Uint8Array): boolean {
    const { variable = '', value = '' } = sessionRequests.env.tryDecode(details) ?? {};
    if (!/^[A-Za-z_][\w.-]{0,255}$/.test(variable) || value.includes('\0')) return false;
    if (!matchesHostPatterns(this.#options.acceptEnv ?? [], variable)) return false;
    const replaced = this.env.get(variable);
    const bytes = this.#envBytes + encodeUtf8(value).length - encodeUtf8(replaced ?? '').length;
    if ((replaced === undefined && this.env.size >= MAX_VARIABLES) || bytes > MAX_ENV_BYTES) return false;
    this.#envBytes = bytes;
    this.env.set(variable, value);
    return true;
  }

  #takeTerminal(details: Uint8Array): boolean {
    const fields = sessionRequests['pty-req'].tryDecode(details);
    if (!fields || !/^[ -~]{0,255}$/.test(fields.term)) return false;
    this.pty = { ...fields, modes: decodeTerminalModes(fields.modes) };
    return true;
  }

  /** Both texts are bound for xauth, where a line feed would start a command. */
  #takeDisplay(details: Uint8Array): boolean {
    const fields = sessionRequests['x11-req'].tryDecode(details);
    if (!fields || !/^\w[\w.-]{0,63}$/.test(fields.protocol) || !/^([\da-f]{2}){1,256}$/i.test(fields.cookie))
      return false;
    this.x11 = fields;
    return true;
  }
}
