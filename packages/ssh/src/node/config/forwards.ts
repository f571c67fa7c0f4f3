/** The forms of LocalForward, RemoteForward and DynamicForward, which are those of -L, -R and -D too. */
import { parsePort } from './destination.ts';
import type { Directive } from './directive.ts';
import type { Endpoint, ConfiguredForward } from './types.ts';
import { invalid, type Read } from './values.ts';

const FIXED = '[address:]port or a socket path, and then host:port or a socket path';

export const localForward: Read<ConfiguredForward[]> = (directive) =>
  orRefuse(fixedForward(fieldsOf(directive), 1), directive, FIXED);

export const dynamicForward: Read<ConfiguredForward[]> = (directive) =>
  orRefuse(socksForward(fieldsOf(directive), 1), directive, '[address:]port');

/** Port 0 has the server choose. */
export const remoteForward: Read<ConfiguredForward[]> = (directive) => {
  const fields = fieldsOf(directive);
  return orRefuse(fixedForward(fields, 0) ?? socksForward(fields, 0), directive, `${FIXED}, or nothing for SOCKS`);
};

export interface Permit {
  readonly host: string;
  readonly port: number | '*';
}

/** Either half of an entry may be `*`. `none` is the empty list. */
export const permits: Read<'any' | readonly Permit[]> = (directive) => {
  const words = directive.words();
  if (words.length === 1 && /^(any|none)$/i.test(words[0])) return /any/i.test(words[0]) ? 'any' : [];
  return words.map((word) => {
    const [host, digits = '', ...others] = splitFields(word);
    const port = digits === '*' ? digits : parsePort(digits);
    if (host && port !== undefined && others.length === 0) return { host, port };
    throw invalid(directive, 'any, none, or a list of host:port');
  });
};

function orRefuse(forward: ConfiguredForward | undefined, directive: Directive, expected: string): ConfiguredForward[] {
  if (forward) return [forward];
  throw invalid(directive, expected);
}

function fixedForward(fields: readonly string[], lowestPort: number): ConfiguredForward | undefined {
  const divide = isPath(fields.at(-1) ?? '') ? -1 : -2;
  const at = endpoint(fields.slice(0, divide), lowestPort);
  const to = endpoint(fields.slice(divide), 1);
  return at && to && ('path' in to || to.host) ? { at, to } : undefined;
}

function socksForward(fields: readonly string[], lowestPort: number): ConfiguredForward | undefined {
  const at = endpoint(fields, lowestPort);
  return at && { at, to: 'socks' };
}

function endpoint(fields: readonly string[], lowestPort: number): Endpoint | undefined {
  const [first = ''] = fields;
  if (isPath(first)) return fields.length === 1 ? { path: first } : undefined;
  const port = parsePort(fields.at(-1) ?? '', lowestPort);
  if (port === undefined || fields.length > 2) return undefined;
  return fields.length === 2 ? { host: first, port } : { port };
}

function isPath(field: string): boolean {
  return field.includes('/') || field.startsWith('${');
}

/** A file has a space between the two ends, where a flag has one more colon. */
function fieldsOf(directive: Directive): string[] {
  const words = directive.words();
  return words.length > 2 ? [] : words.flatMap(splitFields);
}

/** Brackets or a backslash keep a colon from dividing. Empty if the text is malformed. */
function splitFields(text: string): string[] {
  const matches = [...`${text}:`.matchAll(/(?:\[([^\]]*)\]|(?!\[)((?:\\.|[^:\\])*)):/gy)];
  if (matches.map(([whole]) => whole).join('') !== `${text}:`) return [];
  return matches.map(([, bracketed, plain = '']) => bracketed ?? plain.replace(/\\(.)/g, '$1'));
}
