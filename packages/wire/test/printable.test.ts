import { expect } from 'chai';
import fc from 'fast-check';
import { printable } from '../src/index.ts';

describe('printable', () => {
  it('leaves ordinary text in any script alone', () => {
    expect(printable('naïve 日本語 🚢')).to.equal('naïve 日本語 🚢');
  });

  it('spells out escapes, line breaks and the marks that reorder text', () => {
    expect(printable('\x1b[2J\r\n\x7f\x9b\u2028\u202e')).to.equal('\\x1b[2J\\x0d\\x0a\\x7f\\x9b\\u2028\\u202e');
  });

  it('keeps lines and tabs on request, but no carriage return that could overwrite a line', () => {
    expect(printable('a\r\n\tb\rc', { multiline: true })).to.equal('a\n\tb\\x0dc');
  });

  it('bounds one line, and not several', () => {
    expect(printable('a'.repeat(1000))).to.equal(`${'a'.repeat(400)}…`);
    expect(printable('a'.repeat(1000), { multiline: true })).to.have.length(1000);
  });

  it('gives well-formed text without controls, wherever it cuts', () => {
    fc.assert(
      fc.property(fc.string({ unit: 'binary' }), fc.nat(12), (text, maxLength) => {
        expect(printable(text, { maxLength })).not.to.match(/[\p{Cc}\p{Cs}]/u);
      }),
    );
  });
});
