/** The YANG types that the model uses (RFC 6020 §9). */

export interface LeafType {
  /** What JSON writes it as (RFC 7951 §6). */
  readonly base: 'string' | 'number' | 'empty';
  /** Completes "It must be …". */
  readonly expected: string;
  accepts(value: unknown): boolean;
}

// eslint-disable-next-line no-control-regex -- RFC 6020 §9.4 leaves these out of a string
const NOT_TEXT = /[\0-\x08\v\f\x0e-\x1f\ufffe\uffff\p{Cs}]/u;
const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/;
const LABEL = /^(?:\w[\w-]{0,61})?[a-z\d]$/i;

export function integer(min: number, max: number): LeafType {
  return {
    base: 'number',
    expected: `a whole number from ${min} to ${max}`,
    accepts: (value) => typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max,
  };
}

export function text(min: number, max: number): LeafType {
  return {
    base: 'string',
    expected: `text${max === Infinity ? '' : ` of ${min} to ${max} characters,`} without control characters`,
    accepts(value) {
      if (typeof value !== 'string' || NOT_TEXT.test(value)) return false;
      const { length } = Array.from(value);
      return length >= min && length <= max;
    },
  };
}

export function enumeration(...names: string[]): LeafType {
  return { base: 'string', expected: names.join(' or '), accepts: (value) => names.some((name) => name === value) };
}

export const EMPTY: LeafType = {
  base: 'empty',
  expected: 'empty, which is [null] in JSON',
  accepts: (value) => value === '',
};

/** inet:host */
export const HOST: LeafType = {
  base: 'string',
  expected: 'an IP address or a domain name, without a port or brackets',
  accepts: (value) => typeof value === 'string' && value.length <= 253 && (isAddress(value) || isDomainName(value)),
};

function isAddress(host: string): boolean {
  const address = host.replace(/%[\p{L}\p{N}_.-]+$/u, '');
  if (IPV4.test(address)) return true;
  const halves = address.replace(/(?<=:)[\d.]+$/, (last) => (IPV4.test(last) ? '0:0' : last)).split('::');
  const groups = halves.flatMap((half) => (half === '' ? [] : half.split(':')));
  const isComplete = halves.length === 1 ? groups.length === 8 : halves.length === 2 && groups.length < 8;
  return isComplete && groups.every((group) => /^[\da-f]{1,4}$/i.test(group));
}

/** Digits alone are a mistyped address, which a resolver might read as another: 010.0.0.1 as 8.0.0.1. */
function isDomainName(host: string): boolean {
  const labels = host.replace(/\.$/, '').split('.');
  return labels.every((label) => LABEL.test(label)) && !/^[\d.]+$/.test(host);
}
