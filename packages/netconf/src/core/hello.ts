/** The exchange of capabilities (RFC 6241 §8.1). */
import { SshError, type Role } from '@hawser/wire';
import { BASE, BASE_1_0, BASE_1_1 } from '../names.ts';
import { XmlElement } from '../xml/element.ts';
import { leaf } from '../xml/input.ts';

export type Version = '1.0' | '1.1';

export interface Hello {
  readonly type: 'hello';
  /** The peer's. */
  readonly capabilities: readonly string[];
  /** The highest that both sides have. 1.1 brings chunked framing. */
  readonly version: Version;
  /** On a client: the server's number for the session. */
  readonly sessionId: number | undefined;
}

const BASES = { '1.0': BASE_1_0, '1.1': BASE_1_1 };

export function ourCapabilities(
  versions: readonly Version[] = ['1.0', '1.1'],
  others: readonly string[] = [],
): string[] {
  if (
    !Array.isArray(versions) ||
    versions.length === 0 ||
    !versions.every((each: string) => Object.hasOwn(BASES, each))
  ) {
    throw new SshError('INVALID_ARGUMENT', "The option versions must list '1.0', '1.1' or both.");
  }
  if (!Array.isArray(others) || !others.every((each) => typeof each === 'string' && /^\S+:\S+$/.test(each))) {
    throw new SshError('INVALID_ARGUMENT', 'The option capabilities must be a list of URIs.');
  }
  return [...new Set([...versions.map((version: Version) => BASES[version]), ...(others as string[])])];
}

export function writeHello(capabilities: readonly string[], sessionId: number | undefined): XmlElement {
  const list = new XmlElement(
    'capabilities',
    BASE,
    capabilities.flatMap((uri) => leaf('capability', uri)),
  );
  return new XmlElement('hello', BASE, [list, ...leaf('session-id', sessionId)]);
}

export function readHello(hello: XmlElement, role: Role, ours: readonly string[]): Hello {
  if (!isProtocolElement(hello, 'hello')) throw violation('did not begin with <hello>');
  const capabilities = hello.findAll('capabilities/capability').map(({ text }) => text.trim());
  // Some devices list the namespace where the capability belongs, as an example in RFC 5277 does.
  const theirs = capabilities.map((uri) => (uri === BASE ? BASE_1_0 : uri.split('?')[0]));
  const version = (['1.1', '1.0'] as const).find((each) => ours.includes(BASES[each]) && theirs.includes(BASES[each]));
  if (!version) throw violation('lists no base version of NETCONF that we have');

  const id = hello.find('session-id')?.text.trim();
  if (role === 'server' && id !== undefined) throw violation('sent a session-id in its <hello>, as only a server may');
  if (role === 'client' && !/^\d{1,10}$/.test(id ?? '')) throw violation('sent no session-id in its <hello>');
  return { type: 'hello', capabilities, version, sessionId: id === undefined ? undefined : Number(id) };
}

/** Scripts written for Junos, and some devices, leave the namespace out. */
export function isProtocolElement(element: XmlElement, name: string): boolean {
  return element.is(name, BASE) || element.is(name, '');
}

function violation(problem: string): SshError {
  return new SshError('PROTOCOL_VIOLATION', `The NETCONF peer ${problem}.`);
}
