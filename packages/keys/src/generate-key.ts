import { defaultProvider, type CryptoProvider } from '@hawser/crypto';
import { SshError } from '@hawser/wire';
import { curves } from './key-types/curves.ts';
import { generateEcdsa } from './key-types/ecdsa.ts';
import { generateEd25519 } from './key-types/ed25519.ts';
import type { KeyPair } from './key-types/key-type.ts';
import { generateRsa, MAX_RSA_BITS, MIN_RSA_BITS } from './key-types/rsa.ts';
import { PrivateKey } from './private-key.ts';

export interface GenerateKeyOptions {
  /** For ECDSA, 256 (the default), 384 or 521. For RSA, a multiple of 8 from 1024 to 16384; the default is 3072. */
  bits?: number | undefined;
  comment?: string | undefined;
  crypto?: CryptoProvider | undefined;
}

export async function generateKey(
  type: 'ed25519' | 'ecdsa' | 'rsa',
  { bits, comment = '', crypto = defaultProvider }: GenerateKeyOptions = {},
): Promise<PrivateKey> {
  return new PrivateKey(await generatePair(type, bits, crypto), comment, crypto);
}

async function generatePair(type: string, bits: number | undefined, crypto: CryptoProvider): Promise<KeyPair> {
  switch (type) {
    case 'ed25519':
      if (bits !== undefined && bits !== 256) throw wrongSize('An Ed25519 key always has 256');
      return generateEd25519(crypto);
    case 'ecdsa': {
      const curve = curves.find((candidate) => candidate.bits === (bits ?? 256));
      if (!curve) throw wrongSize('An ECDSA key has 256, 384 or 521');
      return generateEcdsa(curve, crypto);
    }
    case 'rsa': {
      const size = bits ?? 3072;
      if (!Number.isInteger(size) || size < MIN_RSA_BITS || size > MAX_RSA_BITS) {
        throw wrongSize(`An RSA key has ${MIN_RSA_BITS} to ${MAX_RSA_BITS}`);
      }
      return generateRsa(size, crypto);
    }
    default:
      throw new SshError('INVALID_ARGUMENT', "The type of key to generate must be 'ed25519', 'ecdsa' or 'rsa'.");
  }
}

function wrongSize(rule: string): SshError {
  return new SshError('INVALID_ARGUMENT', `${rule} bits. Change the option bits, or leave it out.`);
}
