import { expect } from 'chai';
import fc from 'fast-check';
import { arbitraryField } from '../../testkit/src/arbitraries.ts';
import * as wire from '../src/index.ts';
import { fromHex } from './hex.ts';
import { thrownBy } from './thrown.ts';

const { boolean, fixedBytes, listOf, mpint, nameList, optional, remark, string, struct, text } = wire;
const { uint32, uint64, unsignedMpint } = wire;

const encode = (field, value) => struct('sample', { value: field }).encode({ value });
const decode = (field, bytes) => struct('sample', { value: field }).decode(bytes).value;

describe('the data types of RFC 4251 §5', () => {
  for (const [field, value, digits] of [
    [uint32, 699921578, '29 b7 f4 aa'],
    [text, 'testing', '00000007 74 65 73 74 69 6e 67'],
    [mpint, 0n, '00000000'],
    [mpint, 0x9a378f9b2e332a7n, '00000008 09 a3 78 f9 b2 e3 32 a7'],
    [mpint, 0x80n, '00000002 00 80'],
    [mpint, -0x1234n, '00000002 ed cc'],
    [mpint, -0xdeadbeefn, '00000005 ff 21 52 41 11'],
    [nameList, [], '00000000'],
    [nameList, ['zlib'], '00000004 7a 6c 69 62'],
    [nameList, ['zlib', 'none'], '00000009 7a 6c 69 62 2c 6e 6f 6e 65'],
    // The RFC's examples end here. These are the edges between two lengths.
    [mpint, 0x7fn, '00000001 7f'],
    [mpint, -1n, '00000001 ff'],
    [mpint, -0x80n, '00000001 80'],
    [mpint, -0x81n, '00000002 ff 7f'],
    [uint64, 2n ** 63n + 1n, '80000000 00000001'],
    [boolean, true, '01'],
    [boolean, false, '00'],
  ]) {
    it(`writes and reads the ${field.type} (${value}) as ${digits}`, () => {
      expect(encode(field, value)).to.deep.equal(fromHex(digits));
      expect(decode(field, fromHex(digits))).to.deep.equal(value);
    });
  }

  for (const field of [boolean, uint32, uint64, string, text, nameList, mpint, unsignedMpint, fixedBytes(5)]) {
    it(`reads back any ${field.type}`, () => {
      fc.assert(
        fc.property(arbitraryField(field), (value) => {
          expect(decode(field, encode(field, value))).to.deep.equal(value);
        }),
      );
    });
  }

  it('takes any byte but zero for true', () => {
    expect(decode(boolean, fromHex('80'))).to.equal(true);
  });

  it('writes an unsigned mpint like the mpint of the same number, whatever zeros lead it', () => {
    fc.assert(
      fc.property(fc.nat(3), fc.uint8Array(), (zeros, tail) => {
        const bytes = wire.concatBytes([new Uint8Array(zeros), tail]);
        expect(encode(unsignedMpint, bytes)).to.deep.equal(encode(mpint, wire.bytesToBigInt(bytes)));
      }),
    );
  });

  it('keeps a byte order mark, so that two names cannot read as one', () => {
    expect(decode(text, fromHex('00000004 efbbbf 61'))).to.equal('\ufeffa');
  });

  it('passes over empty names in a name-list', () => {
    expect(decode(nameList, encode(text, 'a,,b,'))).to.deep.equal(['a', 'b']);
  });

  it('reads a remark that is missing, cut, not UTF-8 or followed by more', () => {
    const remarks = ['', '0000', '00000009 61', '00000001 ff', '00000001 61 62'];
    expect(remarks.map((digits) => decode(remark, fromHex(digits)))).to.deep.equal(['', '', '', '\ufffd', 'a']);
  });

  it('tells an absent optional field from an empty one', () => {
    expect(decode(optional(text), fromHex(''))).to.equal(undefined);
    expect(decode(optional(text), fromHex('00000000'))).to.equal('');
  });

  for (const [problem, field, digits] of [
    ['a length of 2^32 - 1', string, 'ffffffff 00'],
    ['a count of 2^32 - 1, even of elements that take no room', listOf(struct('nothing', {})), 'ffffffff 00'],
    ['text that is not UTF-8', text, '00000002 c0 af'],
    ['a negative number where none may be', unsignedMpint, '00000001 80'],
    ['bytes after the last field', uint32, '00000001 00'],
  ]) {
    it(`finds ${problem} MALFORMED`, () => {
      expect(thrownBy(() => decode(field, fromHex(digits)))).to.include({ code: 'MALFORMED', reason: 2 });
    });
  }

  it('refuses to write a value that does not fit', () => {
    for (const [field, value] of [
      ...[-1, 2 ** 32, 0.5, NaN].map((number) => [uint32, number]),
      [uint64, -1n],
      [uint64, 2n ** 64n],
      [fixedBytes(2), new Uint8Array(3)],
    ]) {
      expect(thrownBy(() => encode(field, value)).code).to.equal('INVALID_ARGUMENT');
    }
  });

  it('writes a field far larger than the buffer that it starts with', () => {
    const large = Uint8Array.from({ length: 5000 }, (_, i) => i % 251);
    expect(decode(string, encode(string, large))).to.deep.equal(large);
  });
});
