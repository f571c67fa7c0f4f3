import { expect } from 'chai';
import { defaultAlgorithms, diffieHellman, modpGroup } from '../src/index.ts';
import { describeMethod, primeOf } from './kex-suite.ts';
import { Pair } from './pair.ts';

for (const method of defaultAlgorithms.kex) describeMethod(method);

describe('the key exchange methods', () => {
  it('are offered with the post-quantum ones first, and none with SHA-1', () => {
    expect(defaultAlgorithms.kex.map(({ name }) => name)).to.deep.equal([
      'mlkem768x25519-sha256',
      'sntrup761x25519-sha512',
      'sntrup761x25519-sha512@openssh.com',
      'mlkem768nistp256-sha256',
      'curve25519-sha256',
      'curve25519-sha256@libssh.org',
      'curve448-sha512',
      'ecdh-sha2-nistp256',
      'ecdh-sha2-nistp384',
      'ecdh-sha2-nistp521',
      'diffie-hellman-group-exchange-sha256',
      'diffie-hellman-group16-sha512',
      'diffie-hellman-group18-sha512',
      'diffie-hellman-group14-sha256',
    ]);
  });

  it('have the primes of RFC 3526', () => {
    [2048, 3072, 4096, 6144, 8192].forEach((size, i) => {
      expect(modpGroup(size)).to.deep.equal({ prime: primeOf(14 + i), generator: 2n });
    });
  });

  it("can be joined by one of the caller's own", () => {
    const method = diffieHellman('diffie-hellman-group15-sha512', 'sha512', () => modpGroup(3072));
    const pair = new Pair({ algorithms: { kex: [method] } }).logIn();
    pair.expectToCarry();
    expect(pair.server.negotiated.kex).to.equal('diffie-hellman-group15-sha512');
  });
});
