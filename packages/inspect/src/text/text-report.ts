/** Findings as text that is safe for a terminal. */
import { printable, toHex, type Role } from '@hawser/wire';
import type {
  ConnectionFound,
  EndFound,
  Finding,
  KeysFound,
  MessageFound,
  NegotiationFound,
  ProblemFound,
} from '../findings.ts';
import type { SocketAddress } from '../segments.ts';
import { byteCount, fieldLines, HIDDEN, nameLines, quoted, shortHex } from './field-lines.ts';

export interface TextReportOptions {
  /** Uses ANSI colours. */
  readonly colour?: boolean;
}

const INDENT = '      ';
const ARROWS = { client: 'client --> server', server: 'client <-- server' };
const STYLES = { bold: 1, dim: 2, problem: 31, server: 33, client: 36 };
const ENDINGS = { fin: 'was closed', reset: 'was reset', 'capture-ended': 'was still open when the capture ended' };

/** One piece of text, of whole lines, for each finding. */
export async function* textReport(
  findings: AsyncIterable<Finding> | Iterable<Finding>,
  options: TextReportOptions = {},
): AsyncIterable<string> {
  const layout = new Layout(options);
  for await (const finding of findings) yield `${layout.lines(finding).join('\n')}\n`;
}

class Layout {
  readonly #options: TextReportOptions;
  /** When each open connection began. */
  readonly #starts = new Map<number, number>();

  constructor(options: TextReportOptions) {
    this.#options = options;
  }

  lines(finding: Finding): string[] {
    switch (finding.type) {
      case 'connection':
        return this.#connection(finding);
      case 'identification':
        return [
          this.#headline(finding, 'transport', 'Identification', 'RFC 4253 §4.2'),
          ...finding.linesBefore.map((line) => `${INDENT}before it  ${quoted(line)}`),
          INDENT + quoted(finding.text),
        ];
      case 'message':
        return this.#message(finding);
      case 'negotiation':
        return this.#negotiation(finding);
      case 'keys':
        return this.#keys(finding);
      case 'problem':
        return [this.#styled('problem', `! ${problemLine(finding)}`)];
      case 'end':
        return this.#end(finding);
    }
  }

  #connection({ connection, time, client, server, dialler }: ConnectionFound): string[] {
    this.#starts.set(connection, time);
    const title = `Connection ${connection}: client ${endpoint(client)}, server ${endpoint(server)}`;
    return [this.#styled('bold', dialler === 'server' ? `${title}. The server dialled: call home` : title), ''];
  }

  #message(message: MessageFound): string[] {
    const { name, number, section, layer, sequence, packet, fields, payload } = message;
    const facts = [
      section,
      `seq ${sequence}`,
      byteCount(packet.length),
      packet.encrypted ? 'encrypted' : 'clear',
      packet.encrypted && !packet.macChecked ? 'MAC not checked' : undefined,
      packet.compressed ? 'compressed' : undefined,
    ].filter((fact) => fact !== undefined);
    const isUndecoded = fields.length === 0 && payload.length > 1;
    return [
      this.#headline(message, layer, `${name} (${number})`, facts.join(', ')),
      ...(isUndecoded ? [`${INDENT}not decoded: ${shortHex(payload.subarray(1))}`] : fieldLines(fields, INDENT)),
    ];
  }

  #negotiation({ connection, exchange, strictKex, rows }: NegotiationFound): string[] {
    const width = Math.max(...rows.map(({ name }) => name.length)) + 2;
    const lines = rows.flatMap(({ name, client, server, chosen }) => {
      const label = INDENT + name.padEnd(width);
      if (chosen !== undefined) return [label + printable(chosen)];
      const cipher = name.startsWith('mac') && rows.find((row) => row.name === name.replace('mac', 'cipher'))?.chosen;
      if (cipher && /gcm|poly1305/i.test(cipher)) return [`${label}(none: the cipher authenticates)`];
      if (client.length + server.length === 0) return [];
      return [
        label + this.#styled('problem', '(nothing in common)'),
        ...nameLines(`${INDENT}  the client offers  `, client),
        ...nameLines(`${INDENT}  the server offers  `, server),
      ];
    });
    const title = `#${connection} Negotiation ${exchange}: the client's first choice that the server also has (RFC 4253 §7.1)`;
    const strict = `${INDENT}${'strict key exchange'.padEnd(width)}${strictKex ? 'yes' : 'no'}`;
    return ['', this.#styled('bold', title), ...lines, strict, ''];
  }

  #keys({ connection, exchange, method, hash, hashed, derived, ...values }: KeysFound): string[] {
    const secret = (bytes: Uint8Array) => (values.hidden ? HIDDEN : toHex(bytes));
    const signature = values.signatureHolds ? 'holds' : 'DOES NOT HOLD: either K is wrong, or the exchange was altered';
    const rows = [
      ['H is the hash of', `${hashed.map(({ symbol }) => symbol).join(' || ')}, with ${hash}`],
      ...hashed.slice(-1).map(({ bytes }) => ['K, the shared secret', secret(bytes)] as const),
      ['H, the exchange hash', toHex(values.exchangeHash)],
      ['session id', toHex(values.sessionId)],
      ["host key's signature", values.signatureHolds === undefined ? 'not checked' : signature],
      ...derived.map(
        ({ letter, purpose, bytes }) =>
          [`${letter}: ${purpose}`, bytes.length > 0 ? secret(bytes) : '(not used)'] as const,
      ),
    ] as const;
    const width = Math.max(...rows.map(([label]) => label.length)) + 2;
    const title = `#${connection} Keys ${exchange}: from ${printable(method)} (RFC 4253 §7.2)`;
    return ['', this.#styled('bold', title), ...rows.map(([label, value]) => INDENT + label.padEnd(width) + value), ''];
  }

  #end({ connection, how, unread }: EndFound): string[] {
    this.#starts.delete(connection);
    const lost = (['client', 'server'] as const)
      .filter((role) => unread[role] > 0)
      .map((role) => `${byteCount(unread[role])} from the ${role}`);
    const title = this.#styled('bold', `Connection ${connection} ${ENDINGS[how]}.`);
    return ['', lost.length > 0 ? `${title} Not read: ${lost.join(', ')}.` : title, ''];
  }

  #headline(
    { connection, frame, time, sender }: { connection: number; frame: number; time: number; sender: Role },
    layer: string,
    name: string,
    facts: string,
  ): string {
    const seconds = ((time - (this.#starts.get(connection) ?? time)) / 1000).toFixed(3);
    return [
      this.#styled('dim', `#${connection} frame ${String(frame).padEnd(3)} ${seconds}s`),
      this.#styled(sender, ARROWS[sender]),
      layer.padEnd(12),
      this.#styled('bold', name),
      this.#styled('dim', facts),
    ].join('  ');
  }

  #styled(style: keyof typeof STYLES, text: string): string {
    return this.#options.colour ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
  }
}

/** Where reading stopped, and why. */
function problemLine({ connection, sender, frame, text }: ProblemFound): string {
  const place = [
    ...(frame > 0 ? [`Frame ${frame}`] : []),
    ...(connection === undefined ? [] : [`connection ${connection}`]),
    ...(sender === undefined ? [] : [`from the ${sender}`]),
  ];
  return `${place.length > 0 ? `${place.join(', ')}: ` : ''}${printable(text, { maxLength: 2000 })}`;
}

function endpoint({ address, port }: SocketAddress): string {
  return address.includes(':') ? `[${address}]:${port}` : `${address}:${port}`;
}
