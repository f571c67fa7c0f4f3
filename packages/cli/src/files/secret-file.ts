/** HMAC secrets, which are kept as closely as a private key. No message quotes any part of such a file. */
import { Failure } from '../failure.ts';
import { permissionsProblem } from './private-key-file.ts';
import { readUserFile, type UserFile } from './user-file.ts';

export const SECRET_FORM = "32 or more characters of hex or base64, as 'openssl rand -hex 32' prints";

export function readSecretFile(path: string, what: string): UserFile {
  const file = readUserFile(path, what);
  const problem = permissionsProblem(file);
  if (problem !== undefined) throw new Failure(`Cannot use ${what} ${path}. ${problem}`);
  return file;
}

/** The text itself is the secret, as in the library. In this alphabet, no editor's choice of encoding can change it. */
export function isSecret(text: string): boolean {
  return /^[\w+/=-]{32,}$/.test(text);
}
