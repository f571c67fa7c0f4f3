import { cbcDecryptor, tripleDes } from '@hawser/crypto';

/** A key of 8 or 16 bytes is repeated, which gives single DES or two-key triple DES. */
export function desCbcDecrypt(key: Uint8Array, iv: Uint8Array, ciphertext: Uint8Array): Uint8Array {
  const threeKeys = Uint8Array.from({ length: 24 }, (_, i) => key[i % key.length] ?? 0);
  return cbcDecryptor(tripleDes(threeKeys), iv)(ciphertext);
}
