/** The files of `--serial-numbers`, `--hmac-secrets` and `--devices`. A damaged line admits nobody. */
import { decodeTextFile, parseKnownHosts, type LineProblem } from '@hawser/keys';
import { rowsOf } from '../files/rows.ts';
import { isSecret, SECRET_FORM } from '../files/secret-file.ts';

interface Source {
  readonly source: string;
}

/** What a decoder leaves of a legacy code page, and what cannot be seen on the screen. */
const ILLEGIBLE = /[\uFFFD\p{Cc}\p{Cf}]/u;
const NOT_TEXT = 'It holds an invisible character, or is not UTF-8. Type it again, and save the file as UTF-8.';
const PLACEHOLDER = 'Replace "ID" with a name for this device. Devices that share an id keep replacing each other.';

/** Ids that lost their letters in decoding could come out the same, and those devices would replace each other. */
export function parseDevices(file: Uint8Array, { source }: Source) {
  const problems: LineProblem[] = [];
  const lines = decodeTextFile(file)
    .split('\n')
    .map((text, index) => {
      // A revocation holds whatever names it has, and a comment may hold anything.
      const [, names = ''] = /^\s*(?:@cert-authority\s+)?([^\s#@]\S*)/.exec(text) ?? [];
      if (names === 'ID') problems.push({ source, line: index + 1, message: PLACEHOLDER });
      if (!ILLEGIBLE.test(names)) return text;
      problems.push({ source, line: index + 1, message: NOT_TEXT });
      return '';
    });
  const known = parseKnownHosts(lines.join('\n'), { source });
  return { known, problems: [...problems, ...known.problems] };
}

export function parseSerialNumbers(file: Uint8Array, { source }: Source) {
  const serialNumbers = new Set<string>();
  const problems: LineProblem[] = [];
  for (const { line, cells } of rowsOf(file, { spaced: false })) {
    const message = faultOfSerialNumber(cells);
    if (message === undefined) serialNumbers.add(cells.join());
    else problems.push({ source, line, message });
  }
  return { serialNumbers, problems };
}

function faultOfSerialNumber([value = '', ...others]: readonly string[]): string | undefined {
  if (others.length > 0) return 'It has several columns. Give one serial number a line, in "quotes" if it has a comma.';
  if (/^\d\.\d+E\+\d+$/.test(value)) return `A spreadsheet has rounded ${value}. Format the column as text.`;
  if (/["`<>]/.test(value)) return 'It holds markup or a stray quote. Give the serial number alone.';
  return ILLEGIBLE.test(value) ? NOT_TEXT : undefined;
}

/** Each device's id, by the SHA-256 fingerprint of its certificate as Node spells it. */
export function parseFingerprints(file: Uint8Array, { source }: Source) {
  const ids = new Map<string, string>();
  const problems: LineProblem[] = [];
  for (const { line, cells } of rowsOf(file, { spaced: true })) {
    const complain = (message: string) => problems.push({ source, line, message });
    const [id = '', given = ''] = cells;
    const hex = given.replaceAll(':', '').toUpperCase();
    const fingerprint = hex.replace(/..(?!$)/g, '$&:');
    if (cells.length !== 2 || !/^[\dA-F]{64}$/.test(hex))
      complain('With --tls, a line is a device id and the SHA-256 fingerprint of its certificate, in hex.');
    else if (ILLEGIBLE.test(id)) complain(NOT_TEXT);
    else if (ids.has(fingerprint)) complain('An earlier line has the same fingerprint, and is the one that counts.');
    else ids.set(fingerprint, id);
    if (id === 'ID') complain(PLACEHOLDER);
  }
  return { ids, problems };
}

export function parseSecrets(file: Uint8Array, { source }: Source) {
  const secrets = new Map<string, string>();
  const problems: LineProblem[] = [];
  const firstUses = new Map<string, { line: number; id: string }>();
  for (const { line, cells } of rowsOf(file, { spaced: true })) {
    const complain = (message: string) => problems.push({ source, line, message });
    const [id = '', secret = ''] = cells;
    if (cells.length !== 2 || !isSecret(secret)) complain(`Expected a device id and then its secret: ${SECRET_FORM}.`);
    else if (ILLEGIBLE.test(id)) complain(NOT_TEXT);
    else {
      secrets.set(id, secret);
      // The HMAC does not cover the id, so two devices with one secret could pass for each other.
      for (const [what, value] of Object.entries({ id, secret })) {
        const first = firstUses.get(`${what} ${value}`);
        if (first) {
          complain(`Line ${first.line} has the same ${what}, so neither counts. Give each device its own.`);
          for (const clashing of [id, first.id]) secrets.delete(clashing);
        } else firstUses.set(`${what} ${value}`, { line, id });
      }
    }
  }
  return { secrets, problems };
}
