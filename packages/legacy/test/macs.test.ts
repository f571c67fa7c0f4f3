import { nodeProvider, portableProvider } from '@hawser/crypto';
import { legacyAlgorithms } from '@hawser/legacy';
import { encodeUtf8, toHex } from '@hawser/wire';
import { expect } from 'chai';

// The first case of RFC 2202 §2 and §3, whose keys have the lengths that SSH uses.
const answers = {
  'hmac-sha1': { keyLength: 20, tag: 'b617318655057264e28bc0b6fb378c8ef146be00' },
  'hmac-sha1-96': { keyLength: 20, tag: 'b617318655057264e28bc0b6' },
  'hmac-md5': { keyLength: 16, tag: '9294727a3638bb1c13f48ef8158bfc9d' },
  'hmac-md5-96': { keyLength: 16, tag: '9294727a3638bb1c13f48ef8' },
};

describe('the legacy MACs', () => {
  for (const [plainName, { keyLength, tag }] of Object.entries(answers)) {
    for (const name of [plainName, `${plainName}-etm@openssh.com`]) {
      it(`agree with RFC 2202, packet after packet, on both providers: ${name}`, () => {
        const mac = legacyAlgorithms.mac.find((candidate) => candidate.name === name);
        expect(mac).to.include({ keyLength, tagLength: tag.length / 2, encryptThenMac: name !== plainName });
        for (const crypto of [nodeProvider, portableProvider]) {
          const authenticate = mac.authenticator(new Uint8Array(keyLength).fill(0x0b), crypto);
          expect(toHex(authenticate(encodeUtf8('Hi There')))).to.equal(tag);
          expect(toHex(authenticate(encodeUtf8('Hi '), encodeUtf8('There')))).to.equal(tag);
        }
      });
    }
  }
});
