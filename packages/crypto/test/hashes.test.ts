import { concatBytes } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { anyBytes, expectSameOnBoth, filled, hashNames, hex, onEachProvider, utf8 } from './providers.ts';

const digestsOfAbc = {
  md5: '900150983cd24fb0d6963f7d28e17f72',
  sha1: 'a9993e364706816aba3e25717850c26c9cd0d89d',
  sha256: 'ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad',
  sha384: 'cb00753f45a35e8bb5a03d699ac65007272c32ab0eded1631a8b605a43ff5bed8086072ba1e7cc2358baeca134c825a7',
  sha512: `ddaf35a193617abacc417349ae20413112e6fa4e89a97ea20a9eeee64b55d39a
           2192992a274fc1a836ba3c23a3feebbd454d4423643ce80e2a9ac94fa54ca49f`,
};

onEachProvider('hashing', (crypto) => {
  for (const [name, digest] of Object.entries(digestsOfAbc)) {
    it(`gives the published ${name} of "abc"`, () => {
      expect(crypto.hash(name, utf8('abc'))).to.deep.equal(hex(digest));
    });
  }

  it('gives the HMACs of RFC 4231 §4.2, §4.3 and §4.7', () => {
    expect(crypto.hmac('sha256', filled(20, 0x0b))(utf8('Hi There'))).to.deep.equal(
      hex('b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7'),
    );
    expect(crypto.hmac('sha512', utf8('Jefe'))(utf8('what do ya want '), utf8('for nothing?'))).to.deep.equal(
      hex(`164b7a7bfcf819e2e395fbe73b56e0a387bd64222e831fd610270cd7ea250554
           9758bf75c05a994a6d034f65f8f0e6fdcaeab1a34d4a6b4b636e070a38bce737`),
    );
    const message = utf8('Test Using Larger Than Block-Size Key - Hash Key First');
    expect(crypto.hmac('sha256', filled(131, 0xaa))(message)).to.deep.equal(
      hex('60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54'),
    );
  });
});

describe('hashing on both providers', () => {
  it('gives the same digests', () => {
    fc.assert(
      fc.property(fc.constantFrom(...hashNames), anyBytes(0, 300), (name, data) => {
        expectSameOnBoth((crypto) => crypto.hash(name, data));
      }),
    );
  });

  it('gives the same HMAC for any key, however the message is split', () => {
    const splitMessage = fc.array(anyBytes(0, 100), { maxLength: 4 });
    fc.assert(
      fc.property(fc.constantFrom(...hashNames), anyBytes(0, 200), splitMessage, (name, key, parts) => {
        const [split, whole] = expectSameOnBoth((crypto) => {
          const mac = crypto.hmac(name, key);
          return [mac(...parts), mac(concatBytes(parts))];
        });
        expect(split).to.deep.equal(whole);
      }),
      { examples: [['sha256', filled(0), []]] },
    );
  });
});
