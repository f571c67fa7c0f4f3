/** RFC 4251 §5. The examples of that section are among the values. */
import { boolean, mpint, nameList, string, struct, uint32, uint64 } from '@hawser/wire';
import { fromHex } from './files.ts';

const asItIs = (value) => value;
const TYPES = {
  boolean: [boolean, asItIs],
  uint32: [uint32, Number],
  uint64: [uint64, BigInt],
  string: [string, fromHex],
  mpint: [mpint, BigInt],
  'name-list': [nameList, asItIs],
};

/** A struct of one field, and how to get its value from JSON. */
export function codecFor(type) {
  const [value, parse] = TYPES[type];
  return { layout: struct(type, { value }), parse };
}

const numbers = (...values) => values.map(String);
const VALUES = {
  boolean: [false, true],
  uint32: numbers(0, 1, 699921578, 2 ** 31, 2 ** 32 - 1),
  uint64: numbers(0, 2 ** 32, 2n ** 53n + 1n, 2n ** 63n, 2n ** 64n - 1n),
  string: ['', '74657374696e67', '00', '610062', 'fffe', 'ab'.repeat(256)],
  mpint: numbers(0, 1, 0x7f, 0x80, 0xff, 0x100, 0x9a378f9b2e332a7n, 2n ** 255n, -1, -0x80, -0x81, -0x1234, -0xdeadbeef),
  'name-list': [[], ['zlib'], ['zlib', 'none'], ['aes128-gcm@openssh.com', 'aes128-ctr', 'aes128-ctr']],
};

const INVALID = [
  ['boolean', '', 'There is no byte.'],
  ['uint32', '000001', 'It has three bytes.'],
  ['uint64', '00000000000001', 'It has seven bytes.'],
  ['string', '0000', 'The length is cut short.'],
  ['string', '0000000261', 'The length is one more than what follows.'],
  ['string', 'ffffffff61', 'The length is 2^32 - 1, which is -1 to a signed integer.'],
  ['string', 'fffffffc', 'The length and its own four bytes add up to 0 in 32 bits.'],
  ['mpint', '0000000200', 'The length is one more than what follows.'],
  ['name-list', '000000057a6c6962', 'The length is one more than what follows.'],
];

export function wireTypes() {
  const valid = Object.entries(VALUES).flatMap(([type, values]) => {
    const { layout, parse } = codecFor(type);
    return values.map((value) => ({ type, value, wire: layout.encode({ value: parse(value) }) }));
  });
  return {
    valid: [...valid, ...['02', 'ff'].map((wire) => ({ type: 'boolean', value: true, wire, decodeOnly: true }))],
    invalid: INVALID.map(([type, wire, reason]) => ({ type, wire, error: 'truncated', reason })),
  };
}
