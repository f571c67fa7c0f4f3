/** Turns the library's advice on a failed negotiation into the flag to type. */
import type { PublicKey } from '@hawser/keys';
import type { SshError } from '@hawser/wire';
import { LIST_OPTIONS, loadAll, loadLegacy, namesOf, type Kind } from './catalogue.ts';
import type { Choice } from './choice.ts';
import { howToAllowForm } from './legacy-forms.ts';

const KINDS = Object.keys(LIST_OPTIONS) as Kind[];

/** The error's message, with a better remedy where there is one. A server gives its `hostKeys`. */
export async function explain(error: SshError, choice: Choice, hostKeys?: readonly PublicKey[]): Promise<string> {
  if (error.code !== 'NO_COMMON_ALGORITHM') return error.message;
  const { facts, offered, kind } = disagreementIn(error);
  if (!kind) return error.message;

  const name = (await usable(kind, hostKeys)).find((each) => offered.includes(each));
  if (name === undefined) {
    if (kind === 'hostKey' && hostKeys) return `${facts} None of our host keys fits the client's.`;
    return `${facts} Hawser has none of the ${hostKeys ? 'client' : 'server'}'s.`;
  }
  const obsolete = namesOf(await loadLegacy(kind)).includes(name);
  return `${facts} To allow ${name}${obsolete ? ', which is obsolete' : ''}, ${howToAllow(kind, name, choice)}`;
}

/** For a manager, which also takes TLS, and X.509 and hmac-* host keys. */
export async function explainToManager(error: SshError, choice: Choice): Promise<string> {
  if (error.code !== 'NO_COMMON_ALGORITHM') return error.message;
  const [tls] = /^The peer has no TLS version .*?\)\./.exec(error.message) ?? [];
  if (tls !== undefined) return `${tls} We need TLS 1.3, or 1.2 with --allow-tls12.`;
  const { facts, offered, kind } = disagreementIn(error);
  const [, form, plain] = offered.map((name) => /^(x509v3|hmac)-(ssh-rsa|ssh-dss)$/.exec(name)).find(Boolean) ?? [];
  if (kind !== 'hostKey' || form === undefined || plain === undefined) return explain(error, choice);
  return `${facts} ${howToAllowForm(form, plain)} It needs ${form === 'hmac' ? '--hmac-secrets' : '--anchors'} too.`;
}

/** The peer's list is in the message alone. Only names that we have ourselves may be taken from it. */
function disagreementIn({ message }: SshError): { facts: string; offered: string[]; kind: Kind | undefined } {
  const [, facts = '', theirs = '', option] = /^(.*? offers (.*); we offer .*?\.) .* -o (\w+)=/s.exec(message) ?? [];
  return { facts, offered: theirs.split(', '), kind: KINDS.find((each) => LIST_OPTIONS[each] === option) };
}

async function usable(kind: Kind, hostKeys: readonly PublicKey[] | undefined): Promise<string[]> {
  if (kind !== 'hostKey' || !hostKeys) return namesOf(await loadAll(kind));
  return namesOf((await loadAll(kind)).filter(({ keyType }) => hostKeys.some(({ type }) => type === keyType)));
}

/** What to add to the message of a failed login, if a key may have failed for want of a legacy algorithm. */
export function legacyLoginHint(error: SshError, keys: readonly PublicKey[], choice: Choice): string {
  const { hostKey, userKey } = choice.options.algorithms;
  const lacks = (name: string) => keys.some(({ type }) => type === name) && !namesOf(userKey).includes(name);
  if (lacks('ssh-dss')) return ` To use a DSA key, which is obsolete, ${howToAllow('userKey', 'ssh-dss', choice)}`;
  // A server may say that it verifies only SHA-1. One that signs with nothing else is mostly too old to say so.
  if (!lacks('ssh-rsa') || !(error.message.includes('ssh-rsa') || namesOf(hostKey).includes('ssh-rsa'))) return '';
  // It has to come first, since some servers list SHA-2 signatures that they then refuse.
  return ` If the server takes RSA only with SHA-1, ${howToAllow('userKey', 'ssh-rsa', choice, '^')}`;
}

/** Ends with the flag and no full stop, so that it can be copied. */
export function howToAllow(kind: Kind, name: string, { settings }: Choice, operator = '+'): string {
  const flag = `-o ${LIST_OPTIONS[kind]}=${operator}${name}`;
  const given = settings[LIST_OPTIONS[kind]];
  // A flag overrides a file, but loses to a flag that is already there.
  if (given?.place === '-o') return `replace your -o ${given.keyword} with ${flag}`;
  return given && ['-c', '-m'].includes(given.place) ? `replace your ${given.place} with ${flag}` : `pass ${flag}`;
}
