import { bcryptPbkdf } from '@hawser/crypto';
import { expect } from 'chai';
import { piFractionWords } from '../src/pi.ts';
import { expectRejection, filled, hex, onEachProvider, utf8 } from './providers.ts';

/** Passphrase, salt, rounds, and the key that `kdf` of Python's bcrypt 5.0.0 gives. */
const vectors = {
  'one block': ['password', 'salt', 4, '5bbf0cc293587f1c3635555c27796598d47e579071bf427e9d8fbe842aba34d9'],
  'text with zero bytes': ['pass\0word', 'sa\0lt', 4, '4ba4ac3925c0e8d7f0cdb6bb1684a56f'],
  'a single byte in a single round': ['x', 'y', 1, '8f'],
  'the sizes of an OpenSSH key file': [
    'correct horse',
    '0123456789abcdef',
    16,
    'a1c2879278f7e16f30578823fd9fb40348ed786a6e23033da5c7a193b7732d71bfa8e1cd182c9aa0d87c3ef53911eb76',
  ],
  'a long passphrase and blocks of unequal length': [
    'p'.repeat(100),
    's'.repeat(100),
    2,
    `2d7d7d6514191421d957c8e390d23b47638757413d2bb166290b9826bb9fd690
     2367fe8dde114d025b948af1814069a8643bea8e9875e5d697799c455a7d9cb9dc`,
  ],
};

onEachProvider('bcryptPbkdf', (crypto) => {
  for (const [title, [passphrase, salt, rounds, digits]] of Object.entries(vectors)) {
    it(`gives the known key for ${title}`, async () => {
      const key = hex(digits);
      expect(await bcryptPbkdf(utf8(passphrase), utf8(salt), rounds, key.length, crypto)).to.deep.equal(key);
    });
  }

  it('lets the event loop turn between rounds', async () => {
    let turns = 0;
    const turnsSeen = new Set();
    const hash = (name, data) => {
      turnsSeen.add(turns);
      setImmediate(() => turns++);
      return crypto.hash(name, data);
    };
    await bcryptPbkdf(utf8('password'), utf8('salt'), 8, 32, { hash });
    // The first round may begin in the turn that hashed the passphrase.
    expect(turnsSeen.size).to.be.at.least(8);
  });

  it('refuses what OpenBSD’s refuses', async () => {
    const good = [utf8('password'), utf8('salt'), 1, 32];
    const mistakes = [
      [0, filled(0)],
      [1, filled(0)],
      [1, filled(2 ** 20 + 1)],
      [2, 0],
      [2, NaN],
      [3, 0],
      [3, 1025],
    ];
    for (const [index, bad] of mistakes) {
      await expectRejection('INVALID_ARGUMENT', bcryptPbkdf(...good.with(index, bad), crypto));
    }
  });
});

describe('the digits of pi', () => {
  it('are the first and last words of Blowfish’s subkeys and S-boxes', () => {
    const words = new Uint32Array(piFractionWords(1042));
    expect([words[0], words[17], words[18], words[1041]]).to.deep.equal([
      0x243f6a88, 0x8979fb1b, 0xd1310ba6, 0x3ac372e6,
    ]);
  });
});
