import { encodeUtf8, Writer } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';

const anyText = fc.oneof(
  fc.string({ maxLength: 80, size: 'max' }),
  fc.array(fc.integer({ min: 0, max: 0xffff }), { maxLength: 8 }).map((codes) => String.fromCharCode(...codes)),
  fc.constantFrom('\x7f', '\x80', '\u0100', `${'a'.repeat(4090)}é`, 'a'.repeat(5000)),
);

describe('the tuned paths', () => {
  it('encode text as TextEncoder does', () => {
    fc.assert(
      fc.property(anyText, (text) => {
        const plain = new TextEncoder().encode(text);
        expect(encodeUtf8(text)).to.eql(plain);
        expect(new Writer().byte(1).text(text).byte(2).finish()).to.eql(
          new Writer().byte(1).string(plain).byte(2).finish(),
        );
      }),
    );
  });

  it('keep writers apart, though they hand a workspace on', () => {
    const outer = new Writer().byte(1);
    const inner = new Writer().byte(2).finish();
    const first = outer.byte(3).finish();
    const next = new Writer().byte(4);
    outer.byte(5);
    expect([inner, first, next.finish(), outer.finish()].map((bytes) => [...bytes])).to.eql([[2], [1, 3], [4], [5]]);
    expect(first.buffer.byteLength).to.equal(2);
  });
});
