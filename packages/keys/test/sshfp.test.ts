import { parsePublicKey, PublicKey, sshfpRecords, trustSshfp } from '@hawser/keys';
import { connect } from '@hawser/ssh';
import { makeKeyFile, needsPeers, sshKeygen, startSshd } from '@hawser/testkit';
import { expect } from 'chai';
import { failure, numberedKey, strings } from './samples.ts';

describe('SSHFP records', () => {
  const [key, other] = [numberedKey(1), numberedKey(2)];
  const [sha1, sha256] = sshfpRecords(key);
  const [otherSha1, otherSha256] = sshfpRecords(other);

  it('trust a key that any record of the strongest digest names', () => {
    for (const records of [[sha1], [sha256], [otherSha256, sha256], [otherSha1, sha256]]) {
      expect(trustSshfp(records)({ key })).to.equal(true);
    }
  });

  it('give SHA-1 no say beside SHA-256', async () => {
    await failure(() => trustSshfp([sha1, otherSha256])({ key }), 'HOST_KEY_CHANGED', /SHA256:/);
  });

  it('leave a key unknown when none is for its type, or has a digest that we know', async () => {
    for (const records of [[], '', [{ ...sha256, algorithm: 1 }], [{ ...sha256, fingerprintType: 3 }]]) {
      await failure(() => trustSshfp(records)({ key }), 'HOST_KEY_UNKNOWN');
    }
    const strange = PublicKey.fromBlob(strings('constructor', 'x'));
    expect(sshfpRecords(strange)).to.deep.equal([]);
    await failure(() => trustSshfp([sha256])({ key: strange }), 'HOST_KEY_UNKNOWN');
  });

  it('are read as zone files and dig write them', () => {
    const hex = sha256.fingerprint;
    const texts = [
      `4 2 ${hex.slice(0, 56).toUpperCase()} ${hex.slice(56).toUpperCase()}`,
      `\uFEFF; keys\r\n\r\nhost.example.\t300\tIN\tSSHFP\t4 2 ${hex} ; new\r\n`,
      `@ in sshfp 4 2 ( ${hex.slice(0, 32)}\n    ${hex.slice(32)} )`,
    ];
    for (const text of texts) {
      for (const records of [text, [text]]) expect(trustSshfp(records)({ key })).to.equal(true);
    }
  });

  it('are refused, by number, when one cannot be read', async () => {
    const cut = sha256.fingerprint.slice(1);
    for (const bad of [`4 2 ${cut}`, { ...sha256, fingerprint: cut }, 'host IN A 192.0.2.1', {}, null]) {
      await failure(() => trustSshfp([sha1, bad]), 'INVALID_ARGUMENT', /record 2 /);
    }
  });

  describe('beside OpenSSH', () => {
    needsPeers('ssh', 'sshd');

    for (const [type, bits] of [['ed25519'], ['ecdsa', 384], ['rsa', 1024], ['dsa']]) {
      it(`are those of ssh-keygen -r: ${type}`, async () => {
        const { path, publicLine } = await makeKeyFile(type, { bits });
        const lines = sshfpRecords(parsePublicKey(publicLine)).map(
          ({ algorithm, fingerprintType, fingerprint }) =>
            `h IN SSHFP ${algorithm} ${fingerprintType} ${fingerprint}\n`,
        );
        expect(lines.join('')).to.equal(await sshKeygen(['-r', 'h', '-f', `${path}.pub`]));
      });
    }

    it('decide whether connect goes on', async () => {
      const { privateText, publicLine } = await makeKeyFile();
      const { host, port, username, hostKey } = await startSshd({ authorizedKeys: [publicLine] });
      const login = (records) =>
        connect({ host, port, username, privateKey: privateText, trustHost: trustSshfp(records) });
      await (await login(await sshKeygen(['-r', 'h', '-f', hostKey.path]))).close();
      await failure(() => login([sha256]), 'HOST_KEY_CHANGED');
    });
  });
});
