import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { needsPeers, runSsh, startTcpdump, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { startServe } from '../../../cli/test/launch.ts';
import { read, ROLES, valuesOf } from './conversations.ts';

const INPUT = Array.from({ length: 12_000 }, (_, i) => Math.imul(i, 2654435761).toString(36)).join('\n');

/** Has ssh send INPUT to `cat` under tcpdump, and checks that the capture gives it back. */
async function expectDecrypted(login, options, keyLog) {
  const tcpdump = await startTcpdump({ port: login.port });
  const all = { Compression: 'yes', RekeyLimit: '16K', ...options };
  const { stdout, stderr } = await runSsh({ ...login, options: all }, 'cat', { stdin: INPUT });
  expect(stdout.length, stderr).to.equal(INPUT.length);

  const found = await read(readFileSync(await tcpdump.stop()), { keyLog: readFileSync(keyLog) });
  expect(found.all('problem')).to.eql([]);
  for (const role of ROLES) {
    expect(found.said(role) === INPUT, role).to.equal(true);
    expect(found.sentBy(role).at(-1).packet).to.include({ macChecked: true, compressed: true });
  }
  expect(found.all('keys').length).to.be.above(1);
  for (const keys of found.all('keys'))
    expect(keys).to.include({ method: options.KexAlgorithms, signatureHolds: true });
  expect(found.all('negotiation')[0].rows[2].chosen).to.equal(options.Ciphers);
  expect(
    found
      .all('message')
      .map(valuesOf)
      .filter(({ name }) => name === 'exec')[0].command,
  ).to.equal('cat');
}

describe('a capture by tcpdump of the real ssh and hawser serve --keylog', () => {
  needsPeers('ssh', 'openssh10', 'tcpdump');
  const [MLKEM, SNTRUP] = ['mlkem768x25519-sha256', 'sntrup761x25519-sha512@openssh.com'];

  let login, keyLog;
  before(async () => {
    keyLog = join(tempFolder(), 'keys');
    const flags = ['--keylog', keyLog, '-oCiphers=+aes128-cbc,3des-cbc', '-oMACs=+hmac-sha1'];
    ({ login } = await startServe({ flags }));
  });

  for (const [peer, KexAlgorithms, Ciphers, MACs] of [
    ['openssh10', MLKEM, 'chacha20-poly1305@openssh.com', 'hmac-sha2-256'],
    ['ssh', SNTRUP, 'aes256-gcm@openssh.com', 'hmac-sha2-256'],
    ['openssh10', MLKEM, 'aes128-ctr', 'hmac-sha2-512-etm@openssh.com'],
    ['openssh10', MLKEM, 'aes128-cbc', 'hmac-sha2-256'],
    ['openssh10', MLKEM, '3des-cbc', 'hmac-sha1'],
  ]) {
    it(`decrypts ${Ciphers} after ${KexAlgorithms}, compressed and through rekeys`, async () => {
      await expectDecrypted({ ...login, peer }, { KexAlgorithms, Ciphers, MACs }, keyLog);
    });
  }
});
