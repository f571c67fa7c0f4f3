/** The extensions that bear on trust (RFC 5280 §4.2.1). */
import { bytesToBigInt } from '@hawser/wire';
import { ascii, booleanOf, contentOf, elements, malformed, oidOf, only, Tag, unsignedOf, type Element } from './der.ts';
import { readName, type DistinguishedName } from './distinguished-name.ts';

/** RFC 5280 §4.2.1.6, by form. */
export interface GeneralNames {
  readonly email: string[];
  readonly dns: string[];
  readonly directory: DistinguishedName[];
  /** An address, and in a constraint its mask too. */
  readonly ip: Uint8Array[];
  /** The numbers of the forms that we do not read, such as URIs. */
  readonly otherForms: Set<number>;
}

export interface NameConstraints {
  readonly permitted: GeneralNames;
  readonly excluded: GeneralNames;
}

export interface Extensions {
  readonly isCa: boolean;
  /** How many CAs may follow this one. */
  readonly pathLength: number;
  /** True also if there is no key usage to say otherwise. */
  readonly signsData: boolean;
  readonly signsCertificates: boolean;
  /** The extended key usages. Undefined if they are not restricted. */
  readonly purposes: readonly string[] | undefined;
  readonly altNames: GeneralNames;
  readonly nameConstraints: NameConstraints | undefined;
  /** The identifier of an extension that must be obeyed, and that we do not implement. */
  readonly unsupported: string | undefined;
}

const Id = {
  keyUsage: '2.5.29.15',
  subjectAltName: '2.5.29.17',
  basicConstraints: '2.5.29.19',
  nameConstraints: '2.5.29.30',
  // Any policy will do for us, so these cannot fail a path unless policy constraints demand one (RFC 5280 §6.1.5).
  certificatePolicies: '2.5.29.32',
  extendedKeyUsage: '2.5.29.37',
} as const;
const POLICY_CONSTRAINTS = '2.5.29.36';

const DIGITAL_SIGNATURE = 0x80;
const KEY_CERT_SIGN = 0x04;

const Form = { email: 0x81, dns: 0x82, directory: 0xa4, ip: 0x87 } as const;
const Subtrees = { permitted: 0xa0, excluded: 0xa1 } as const;

export function readExtensions(list: readonly Element[]): Extensions {
  const values = new Map<string, Uint8Array>();
  let unsupported: string | undefined;
  for (const extension of list) {
    const [oid, ...fields] = elements(contentOf(extension, Tag.sequence));
    const id = oidOf(oid);
    const critical = fields.length === 2 && booleanOf(fields.shift());
    if (fields.length !== 1 || values.has(id)) throw malformed();
    values.set(id, contentOf(fields[0], Tag.octetString));
    if (id === POLICY_CONSTRAINTS || (critical && !Object.values<string>(Id).includes(id))) unsupported ??= id;
  }
  const sequence = (id: string): Element[] | undefined => {
    const value = values.get(id);
    return value && elements(only(value, Tag.sequence));
  };
  const keyUsage = values.get(Id.keyUsage);
  const usageBits = keyUsage ? firstBits(only(keyUsage, Tag.bitString)) : 0xff;
  const constraints = sequence(Id.nameConstraints);
  return {
    ...readBasicConstraints(sequence(Id.basicConstraints) ?? []),
    signsData: (usageBits & DIGITAL_SIGNATURE) !== 0,
    signsCertificates: (usageBits & KEY_CERT_SIGN) !== 0,
    purposes: sequence(Id.extendedKeyUsage)?.map(oidOf),
    altNames: readGeneralNames(sequence(Id.subjectAltName) ?? [], 1),
    nameConstraints: constraints && readNameConstraints(constraints),
    unsupported,
  };
}

/** The first eight bits of a BIT STRING, less those that it calls unused. */
function firstBits([unused = 0, first = 0, second]: Uint8Array): number {
  if (unused > 7) throw malformed();
  return second === undefined ? first & (0xff << unused) : first;
}

/** RFC 5280 §4.2.1.9 */
function readBasicConstraints(fields: Element[]): { isCa: boolean; pathLength: number } {
  const isCa = fields[0]?.tag === Tag.boolean && booleanOf(fields.shift());
  const [limit, ...extra] = fields;
  if (extra.length > 0) throw malformed();
  return { isCa, pathLength: limit ? Number(bytesToBigInt(unsignedOf(limit))) : Infinity };
}

/** RFC 5280 §4.2.1.10 */
function readNameConstraints(fields: Element[]): NameConstraints {
  const take = (tag: number): GeneralNames => {
    const subtrees = fields[0]?.tag === tag ? elements(contentOf(fields.shift(), tag)) : [];
    const bases = subtrees.map((subtree) => {
      // The profile allows no minimum or maximum after the base.
      const [base, ...distances] = elements(contentOf(subtree, Tag.sequence));
      if (!base || distances.length > 0) throw malformed();
      return base;
    });
    return readGeneralNames(bases, 2);
  };
  const constraints = { permitted: take(Subtrees.permitted), excluded: take(Subtrees.excluded) };
  if (fields.length > 0) throw malformed();
  return constraints;
}

/** `ipParts` is 2 where a mask follows each address. */
function readGeneralNames(list: readonly Element[], ipParts: 1 | 2): GeneralNames {
  const names: GeneralNames = { email: [], dns: [], directory: [], ip: [], otherForms: new Set() };
  for (const { tag, content } of list) {
    if (tag === Form.email) names.email.push(ascii(content));
    else if (tag === Form.dns) names.dns.push(ascii(content));
    else if (tag === Form.directory) names.directory.push(readName(only(content, Tag.sequence)));
    else if (tag === Form.ip && [4, 16].includes(content.length / ipParts)) names.ip.push(content);
    else if (Object.values(Form).some((form) => (form & 0x1f) === (tag & 0x1f))) throw malformed();
    else names.otherForms.add(tag & 0x1f);
  }
  return names;
}
