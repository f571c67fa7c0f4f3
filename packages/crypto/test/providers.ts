import { nodeProvider, portableProvider } from '@hawser/crypto';
import { SshError } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';

export const providers = [portableProvider, nodeProvider];
export const hashNames = ['md5', 'sha1', 'sha256', 'sha384', 'sha512'];

export const hex = (digits) => new Uint8Array(Buffer.from(digits.replaceAll(/\s/g, ''), 'hex'));
export const utf8 = (text) => new TextEncoder().encode(text);
export const filled = (length, byte = 0) => new Uint8Array(length).fill(byte);
export const flipped = (bytes, bit) => bytes.map((byte, i) => (i === bit >> 3 ? byte ^ (1 << (bit % 8)) : byte));

/** A view into a larger buffer at any alignment, as a packet's fields are. */
export const anyBytes = (minLength, maxLength = minLength) =>
  fc
    .tuple(fc.uint8Array({ minLength, maxLength, size: 'max' }), fc.nat(7))
    .map(([bytes, offset]) => Uint8Array.of(...filled(offset, 0xee), ...bytes, 0xee).subarray(offset, -1));

export function onEachProvider(title, define) {
  for (const crypto of providers) describe(`${title} on the ${crypto.name} provider`, () => define(crypto));
}

export function expectSameOnBoth(work) {
  const result = work(portableProvider);
  expect(work(nodeProvider)).to.deep.equal(result);
  return result;
}

export function expectError(code, work) {
  expect(work).to.throw(SshError).with.property('code', code);
}

export async function expectRejection(code, promise) {
  const error = await promise.catch((thrown) => thrown);
  expect(error).to.be.instanceOf(SshError).with.property('code', code);
}
