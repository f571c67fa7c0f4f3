import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { nodeProvider as crypto } from '@hawser/crypto';
import { seededRandom } from '@hawser/testkit';
import { flipped, fromHex, hex } from './files.ts';

export const outsideAnswers = () => JSON.parse(readFileSync(new URL('outside-answers.json', import.meta.url)));
export const digestOf = (bytes) => hex(crypto.hash('sha256', bytes));

const DAMAGE = [
  [(ciphertext) => flipped(ciphertext, 0), 'The first byte of the ciphertext was changed.'],
  [(ciphertext) => flipped(ciphertext, -1), 'The last byte of the ciphertext was changed.'],
  [(ciphertext) => ciphertext.map(() => 0xff), 'Every byte of the ciphertext is 0xff.'],
];

export function kem() {
  const [valid, invalid] = [[], []];
  for (const kem of ['mlkem768', 'sntrup761']) {
    for (const answer of outsideAnswers()[kem]) {
      const isMlKem = kem === 'mlkem768';
      const keySeed = `client ${answer.seed}`;
      const encapsulationSeed = isMlKem ? undefined : `server ${answer.seed}`;
      const { publicKey, decapsulate } = crypto.kem(kem).keyPair(seededRandom(keySeed));
      const ciphertext = isMlKem
        ? fromHex(answer.ciphertext)
        : crypto.kem(kem).encapsulate(publicKey, seededRandom(encapsulationSeed)).ciphertext;
      const secret = decapsulate(ciphertext);
      deepStrictEqual([digestOf(publicKey), hex(secret)], [answer.publicKey, answer.secret]);
      if (!isMlKem) deepStrictEqual(digestOf(ciphertext), answer.ciphertext);

      const key = { kem, keySeed, dz: isMlKem ? seededRandom(keySeed)(64) : undefined };
      valid.push({ ...key, encapsulationSeed, publicKey, ciphertext, secret });
      for (const [i, rejection] of (answer.rejections ?? [answer.rejection]).entries()) {
        const [damage, reason] = DAMAGE[i];
        deepStrictEqual(hex(decapsulate(damage(ciphertext))), rejection);
        invalid.push({
          ...key,
          ciphertext: damage(ciphertext),
          secret: rejection,
          error: 'implicit-rejection',
          reason,
        });
      }
    }
  }
  return { valid, invalid };
}
