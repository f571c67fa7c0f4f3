/** Certificates as a caller holds them: PEM (RFC 7468 §5) or DER. */
import { SshError } from '@hawser/wire';
import { decodeBase64 } from '../base64.ts';
import { findArmor, undoEscapes } from '../files/armor.ts';
import { decodeTextFile } from '../files/text-file.ts';
import { invalidKey } from '../key-types/key-type.ts';
import { elements, Tag } from './der.ts';

/** The contents of a file of one or more certificates, in PEM or DER, or a list of such. */
export type X509Certificates = string | Uint8Array | readonly (string | Uint8Array)[];

/** The DER of each, in order. Other PEM blocks, such as a private key, are passed over. */
export function readCertificateFiles(files: X509Certificates): Uint8Array[] {
  return [files].flat().flatMap((file) => {
    if (isDer(file)) return elements(new Uint8Array(file)).map(({ bytes }) => bytes);
    const blocks = findArmor(undoEscapes(decodeTextFile(file))).filter(({ label }) => label === 'CERTIFICATE');
    if (blocks.length === 0) {
      const message = "No X.509 certificate was found. Pass a file's contents, in PEM or DER, and not its path.";
      throw new SshError('INVALID_KEY', message);
    }
    return blocks.map(({ body }) => {
      const der = body === undefined ? undefined : decodeBase64(body);
      if (!der) throw invalidKey('an X.509 certificate is cut short, or is not base64');
      return der;
    });
  });
}

/** A SEQUENCE with a long length, which no text begins with. */
function isDer(file: string | Uint8Array): file is Uint8Array {
  return file instanceof Uint8Array && file[0] === Tag.sequence && (file[1] ?? 0) > 0x80;
}
