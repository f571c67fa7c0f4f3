import { SshError } from '@hawser/wire';

export const AES_BLOCK = 16;

export function requireLength(what: string, bytes: Uint8Array, length: number): void {
  if (bytes.length !== length) {
    throw new SshError('INVALID_ARGUMENT', `${what} must be ${length} bytes long, not ${bytes.length}.`);
  }
}

export function requireInteger(what: string, value: number, min: number, max: number): void {
  if (!Number.isInteger(value) || value < min || value > max) {
    throw new SshError('INVALID_ARGUMENT', `${what} must be a whole number from ${min} to ${max}, not ${value}.`);
  }
}

export function requireAesKey({ length }: Uint8Array): void {
  if (length !== 16 && length !== 24 && length !== 32) {
    throw new SshError('INVALID_ARGUMENT', `An AES key must be 16, 24 or 32 bytes long, not ${length}.`);
  }
}

export function requireAesBlocks({ length }: Uint8Array): void {
  if (length % AES_BLOCK !== 0) {
    throw new SshError('INVALID_ARGUMENT', `AES takes whole blocks of ${AES_BLOCK} bytes, not ${length} bytes.`);
  }
}
