/** The names that a CA may vouch for (RFC 5280 §4.2.1.10). */
import { printable } from '@hawser/wire';
import { foldCase } from '../trust/host-names.ts';
import { rejected, showName, type Certificate } from './certificate.ts';
import { isUnder } from './distinguished-name.ts';
import type { GeneralNames } from './extensions.ts';
import { formatAddress, isDomain } from './host-identity.ts';

/** Each name meets each constraint, and a subordinate CA chooses how many there are of both. */
const MAX_COMPARISONS = 16_384;

interface Rules<Name> {
  within(name: Name, base: Name): boolean;
  /** Whether the name could stand for something in an excluded subtree, if that is more than `within`. */
  touches?(name: Name, base: Name): boolean;
  /** A name that is not could slip past an exclusion. */
  wellFormed?(name: Name): boolean;
  show(name: Name): string;
}

export function checkNameConstraints(certificate: Certificate, authority: Certificate): void {
  if (!authority.nameConstraints) return;
  const { permitted, excluded } = authority.nameConstraints;
  const names = allNames(certificate);
  const constraints = `the name constraints of ${showName(authority.subject)}`;
  if (count(names) * (count(permitted) + count(excluded)) > MAX_COMPARISONS) {
    throw rejected(certificate, `has too many names to check against ${constraints}`);
  }
  if ([...names.otherForms].some((form) => permitted.otherForms.has(form) || excluded.otherForms.has(form))) {
    throw rejected(certificate, `has a kind of name that we cannot check against ${constraints}`);
  }

  function check<Name>(ofForm: (all: GeneralNames) => Name[], rules: Rules<Name>): void {
    const [allowed, barred] = [ofForm(permitted), ofForm(excluded)];
    if (allowed.length + barred.length === 0) return;
    for (const name of ofForm(names)) {
      const fits =
        rules.wellFormed?.(name) !== false &&
        (allowed.length === 0 || allowed.some((base) => rules.within(name, base))) &&
        !barred.some((base) => rules.within(name, base) || rules.touches?.(name, base));
      if (!fits) throw rejected(certificate, `names ${rules.show(name)}, against ${constraints}`);
    }
  }

  check(({ dns }) => dns.map(foldCase), {
    within: inDomain,
    touches: (name, base) => name === base.replace(/^[^.]+/, '*'),
    wellFormed: (name) => isDomain(name.replace(/^\*\./, '')),
    show: printable,
  });
  check(({ email }) => email, {
    within: inMailDomain,
    wellFormed: (name) => /^[^@"\\]+@[^@]+$/.test(name) && isDomain(splitMailbox(name).host),
    show: printable,
  });
  check(({ ip }) => ip, { within: inNetwork, show: formatAddress });
  check(({ directory }) => directory, { within: isUnder, show: showName });
}

function allNames({ subject, altNames }: Certificate): GeneralNames {
  const { attributes } = subject.fields;
  const mailboxes = attributes.filter(({ type }) => type === 'emailAddress').map(({ value }) => value);
  return {
    ...altNames,
    email: [...altNames.email, ...mailboxes],
    directory: attributes.length > 0 ? [subject, ...altNames.directory] : altNames.directory,
  };
}

function count({ dns, email, ip, directory }: GeneralNames): number {
  return dns.length + email.length + ip.length + directory.length;
}

/** With a leading dot, as CAs commonly write it, the domain itself is left out. */
function inDomain(name: string, base: string): boolean {
  return base === '' || name === base || name.endsWith(base.startsWith('.') ? base : `.${base}`);
}

/** The base is one mailbox, one host, or with a leading dot every host in a domain. */
function inMailDomain(address: string, base: string): boolean {
  const [name, limit] = [splitMailbox(address), splitMailbox(base)];
  if (base === '' || base.startsWith('.')) return name.host.endsWith(limit.host);
  return name.host === limit.host && (limit.local === '' || name.local === limit.local);
}

function splitMailbox(address: string): { local: string; host: string } {
  const hostStart = address.lastIndexOf('@') + 1;
  return { local: address.slice(0, hostStart), host: foldCase(address.slice(hostStart)) };
}

/** The base is an address, then its mask. */
function inNetwork(address: Uint8Array, base: Uint8Array): boolean {
  if (base.length !== 2 * address.length) return false;
  return address.every((byte, at) => ((byte ^ (base[at] ?? 0)) & (base[address.length + at] ?? 0)) === 0);
}
