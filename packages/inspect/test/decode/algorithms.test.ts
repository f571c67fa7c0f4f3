import { defaultProvider, portableProvider } from '@hawser/crypto';
import { legacyAlgorithms } from '@hawser/legacy';
import { builtInAlgorithms } from '@hawser/transport';
import { expect } from 'chai';
import { createHash } from 'node:crypto';
import { converse, keyLogOf, read, ROLES, toHex } from './conversations.ts';

const every = (kind) => [...builtInAlgorithms[kind], ...legacyAlgorithms[kind]];

async function expectAllRead(talk, options = {}) {
  const found = await read(talk.capture, { keyLog: talk.keyLog, ...options });
  expect(found.all('problem')).to.eql([]);
  expect(found.traced).to.eql(talk.traced);
  expect(found.all('keys').map(({ exchangeHash, signatureHolds }) => [toHex(exchangeHash), signatureHolds])).to.eql(
    talk.logs.client.map(({ exchangeHash }) => [toHex(exchangeHash), true]),
  );
  for (const role of ROLES) {
    expect(found.said(role)).to.match(new RegExp(`^${role} first;`));
    const packets = found.sentBy(role).map(({ packet }) => packet);
    const sent = talk.turns.reduce((sum, [sender, bytes]) => sum + (sender === role ? bytes.length : 0), 0);
    expect(packets.map(({ offset, length }) => offset + length)).to.eql([
      ...packets.slice(1).map(({ offset }) => offset),
      sent,
    ]);
  }
  return found;
}

describe('inspectCapture with a key log', () => {
  for (const cipher of every('cipher')) {
    it(`decrypts ${cipher.name} through a rekey from each side`, async () => {
      const found = await expectAllRead(converse({ algorithms: { cipher: [cipher], mac: ['hmac-sha2-256'] } }));
      expect(found.said('server')).to.equal(
        "server first;server after the client's rekey;server after the server's rekey;",
      );
    });
  }

  for (const mac of every('mac')) {
    it(`checks ${mac.name}`, async () => {
      const found = await expectAllRead(converse({ algorithms: { cipher: ['aes128-ctr'], mac: [mac] }, rekeys: [] }));
      expect(found.sentBy('client').at(-1).packet).to.include({ macChecked: true, macLength: mac.tagLength });
    });
  }

  for (const kex of every('kex')) {
    it(`works out ${kex.name}`, async () => {
      const found = await expectAllRead(converse({ algorithms: { kex: [kex] }, rekeys: [] }), { showKeys: true });
      const [{ hash, hashed, exchangeHash }] = found.all('keys');
      expect(
        createHash(hash)
          .update(Buffer.concat(hashed.map(({ bytes }) => bytes)))
          .digest('hex'),
      ).to.equal(toHex(exchangeHash));
      expect(hashed.map(({ symbol }) => symbol).join(' ')).to.match(
        /^V_C V_S I_C I_S K_S (Q_C Q_S|(min n max p g )?e f) K$/,
      );
    });
  }

  for (const [name, first] of [
    ['zlib', 'EXT_INFO'],
    ['zlib@openssh.com', 'CHANNEL_OPEN_CONFIRMATION'],
  ]) {
    it(`inflates ${name} from ${first} on`, async () => {
      const found = await expectAllRead(converse({ algorithms: { compression: [name] } }));
      expect(found.sentBy('server').find(({ packet }) => packet.compressed).name).to.equal(first);
    });
  }

  it("takes each direction's own algorithms, the server's log, and the portable provider", async () => {
    const clientToServer = { cipher: ['aes256-ctr'], compression: ['zlib'] };
    const talk = converse({
      algorithms: { clientToServer, serverToClient: { cipher: ['chacha20-poly1305@openssh.com'] } },
    });
    const found = await expectAllRead(talk, { keyLog: keyLogOf(talk.logs.server), crypto: portableProvider });
    expect(
      found
        .all('negotiation')[0]
        .rows.map(({ chosen }) => chosen)
        .slice(2),
    ).to.eql([
      'aes256-ctr',
      'chacha20-poly1305@openssh.com',
      'hmac-sha2-256-etm@openssh.com',
      undefined,
      'zlib',
      'none',
    ]);
  });

  for (const [guess, kex, inits] of [
    ['right', ['curve25519-sha256'], 1],
    ['wrong', ['diffie-hellman-group14-sha256', 'curve25519-sha256'], 2],
  ]) {
    it(`follows a ${guess} guess`, async () => {
      const found = await expectAllRead(converse({ client: { guessKex: true, algorithms: { kex } }, rekeys: [] }));
      expect(found.sentBy('client').filter(({ number }) => number === 30)).to.have.length(inits);
    });
  }

  it('names a cipher that it lacks, and takes it from the caller', async () => {
    const cipher = [{ ...builtInAlgorithms.cipher[0], name: 'own@example.com' }];
    const talk = converse({ algorithms: { cipher } });
    const found = await read(talk.capture, { keyLog: talk.keyLog });
    expect(found.problems).to.eql(['client unsupported', 'server unsupported']);
    expect(found.all('problem')[0].text).to.include('own@example.com');
    await expectAllRead(talk, { algorithms: { cipher } });
  });

  it('gives K and the derived keys only when asked', async () => {
    const talk = converse({ algorithms: { cipher: ['aes128-ctr'] }, rekeys: [] });
    const [{ clientToServer: up, serverToClient: down, line }] = talk.logs.client;
    const secrets = async (options) => {
      const [{ hashed, derived }] = (await read(talk.capture, { keyLog: talk.keyLog, ...options })).all('keys');
      return [hashed.at(-1).bytes.subarray(4), ...derived.map(({ bytes }) => bytes)].map(toHex);
    };
    const real = [line.split(' ')[2], ...[up.iv, down.iv, up.key, down.key, up.macKey, down.macKey].map(toHex)];
    expect(await secrets({ showKeys: true })).to.eql(real);
    expect(await secrets({})).to.eql(real.map((hex) => '0'.repeat(hex.length)));
  });

  describe('of private keys', () => {
    /** The bytes from which our provider makes the key `scalar`: it adds one for a NIST curve, and sets a top bit in a group. */
    const scalar = Buffer.alloc(64, 0x91);
    for (const [kex, length, addend] of [
      ['curve25519-sha256', 32, 0],
      ['curve448-sha512', 56, 0],
      ['ecdh-sha2-nistp384', 48, 1],
      ['diffie-hellman-group14-sha256', 64, 0],
      ['diffie-hellman-group-exchange-sha256', 64, 0],
    ]) {
      for (const [owner, label] of [
        ['client', ' PRIVATE_KEY '],
        ['server', ' '],
      ]) {
        it(`opens ${kex} with the ${owner}'s`, async () => {
          const own = scalar.subarray(0, length);
          const random = (wanted) =>
            Buffer.concat([Buffer.alloc(wanted - length), own.subarray(0, -1), Buffer.of(0x91 - addend)]);
          const fixed = {
            ...defaultProvider,
            keyAgreement: (curve) => defaultProvider.keyAgreement(curve, random),
            diffieHellman: (group) => defaultProvider.diffieHellman(group, random),
          };
          const talk = converse({
            algorithms: { kex: [kex] },
            rekeys: [],
            crypto: (role) => (role === owner ? fixed : defaultProvider),
          });
          await expectAllRead(talk, { keyLog: talk.logs[owner][0].line.slice(0, 32) + label + toHex(own) });
        });
      }
    }

    it('says that one cannot open a hybrid method', async () => {
      const talk = converse({ algorithms: { kex: ['mlkem768x25519-sha256'] }, rekeys: [] });
      const found = await read(talk.capture, { keyLog: `${talk.keyLog.slice(0, 32)} ${'11'.repeat(32)}` });
      expect(found.all('problem')[0].text).to.include('it takes the shared secret');
    });
  });
});
