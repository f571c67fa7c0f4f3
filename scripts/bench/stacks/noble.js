// No SSH and no socket: noble's cipher alone, on 32 KiB packets.
import { gcm } from '@noble/ciphers/aes.js';
import { chacha20poly1305 } from '@noble/ciphers/chacha.js';
import { randomBytes } from 'node:crypto';
import { chunks, secondsOf } from '../workloads.js';

const CIPHERS = {
  'aes128-gcm@openssh.com': [gcm, 16],
  'chacha20-poly1305@openssh.com': [chacha20poly1305, 32],
};

/** Returns the seconds that it took. */
export function encrypt(name, bytes) {
  const [cipher, keyLength] = CIPHERS[name];
  const [key, nonce] = [randomBytes(keyLength), Buffer.alloc(12)];
  let packets = 0;
  return secondsOf(() => {
    for (const packet of chunks(bytes, 32 * 1024)) {
      nonce.writeUInt32BE(++packets, 8);
      cipher(key, nonce).encrypt(packet);
    }
  });
}
