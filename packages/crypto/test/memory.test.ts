import { expect } from 'chai';
import { filled, onEachProvider } from './providers.ts';

const nonce = filled(12, 2);

/** Each takes a secret, and gives a function from 32 bytes to bytes. */
const primitives = {
  hmac: (crypto, secret) => crypto.hmac('sha256', secret),
  aesCtr: (crypto, secret) => crypto.aesCtr(secret, secret.subarray(16)),
  aesGcm(crypto, secret) {
    const aead = crypto.aesGcm(secret);
    return (input) => aead.seal(nonce, input, input).ciphertext;
  },
  chacha20(crypto, secret) {
    const stream = crypto.chacha20(secret);
    return (input) => stream(input.subarray(0, 8), 0, input);
  },
  keyAgreement: (crypto, secret) => crypto.keyAgreement('x25519', () => secret).agree,
  ed25519Signer: (crypto, secret) => crypto.ed25519Signer(secret),
};

onEachProvider('memory', (crypto) => {
  for (const [name, create] of Object.entries(primitives)) {
    it(`given to ${name} is left as it was, and may be wiped afterwards`, () => {
      const [secret, input] = [Buffer.alloc(32, 1), Buffer.alloc(32, 3)];
      const run = create(crypto, secret);
      expect(secret).to.deep.equal(Buffer.alloc(32, 1));
      secret.fill(0);
      expect(run(input)).to.deep.equal(create(crypto, filled(32, 1))(filled(32, 3)));
      expect(input).to.deep.equal(Buffer.alloc(32, 3));
    });

    it(`returned by ${name} is a plain Uint8Array that the next call leaves alone`, () => {
      const run = create(crypto, filled(32, 1));
      const first = run(filled(32, 3));
      const copy = new Uint8Array(first);
      run(filled(32, 4));
      expect(first).to.deep.equal(copy).and.have.property('constructor', Uint8Array);
    });
  }
});
