/** -L. It shows what a certificate claims, and does not check the signature. */
import { PublicKey, type Certificate } from '@hawser/keys';
import { printable, string, struct, text, toHex } from '@hawser/wire';
import { log } from '../log.ts';
import { print } from '../output.ts';
import type { Arguments } from './arguments.ts';
import { isKnownFlag } from './certificate-options.ts';
import { fingerprintHash } from './fingerprints.ts';
import { entriesOf, readInput, tryPublicKey } from './key-files.ts';
import { typeLabel } from './key-types.ts';
import { keyPath } from './questions.ts';
import type { FingerprintHash } from './randomart.ts';
import { describeValidity } from './validity.ts';

const INDENT = ' '.repeat(8);

const Option = struct('certificate option', { name: text, data: string });
const Value = struct('option value', { value: text });

export async function showCertificates(args: Arguments): Promise<number> {
  const hash = fingerprintHash(args);
  const input = await readInput(await keyPath(args));
  let shown = 0;
  for (const { number, line } of entriesOf(input)) {
    const key = tryPublicKey(line);
    if (!(key instanceof PublicKey)) log(`${input.name}:${number}: ${key.message}`);
    else if (!key.certificate) log(`${input.name}:${number} is not a certificate`);
    else {
      const heading = number === 1 && input.name !== '(stdin)' ? input.name : `${input.name}:${number}`;
      const lines = [`${heading}:`, ...describe(key, key.certificate, hash).map((field) => INDENT + field)];
      await print(lines.map((each) => printable(each, { maxLength: Infinity })).join('\n'));
      shown++;
    }
  }
  return shown > 0 ? 0 : 1;
}

function describe(key: PublicKey, certificate: Certificate, hash: FingerprintHash): string[] {
  const { authority, signatureAlgorithm } = certificate;
  const options = (section: 'criticalOptions' | 'extensions') =>
    Object.entries(certificate[section]).map(([name, value]) => {
      if (section === 'criticalOptions' && /^(force-command|source-address)$/.test(name)) return `${name} ${value}`;
      if (value === '') return isKnownFlag(section, name) ? name : `${name} UNKNOWN FLAG OPTION`;
      const data = optionData(key, name, value);
      return `${name} UNKNOWN OPTION: ${data} (len ${data.length / 2})`;
    });
  return [
    `Type: ${key.type} ${certificate.type} certificate`,
    `Public key: ${typeLabel(key)} ${key.plain.fingerprint(hash)}`,
    `Signing CA: ${typeLabel(authority)} ${authority.fingerprint(hash)} (using ${signatureAlgorithm})`,
    `Key ID: "${certificate.keyId}"`,
    `Serial: ${certificate.serial.toString()}`,
    `Valid: ${describeValidity(certificate)}`,
    ...list('Principals', certificate.principals),
    ...list('Critical Options', options('criticalOptions')),
    ...list('Extensions', options('extensions')),
  ];
}

function list(title: string, items: readonly string[]): string[] {
  return items.length === 0 ? [`${title}: (none)`] : [`${title}: `, ...items.map((item) => INDENT + item)];
}

/** In hexadecimal, which `value` already is if the certificate does not hold it as text. */
function optionData(key: PublicKey, name: string, value: string): string {
  const data = Value.encode({ value });
  return Buffer.from(key.blob).includes(Buffer.from(Option.encode({ name, data }))) ? toHex(data) : value;
}
