import { createCipheriv, createHash } from 'node:crypto';
import { makeKeyFile, needsPeers, peerFile, runOrThrow, runSsh, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { loadAll } from '../src/algorithms/catalogue.ts';
import { sshdTarget, startServe } from './launch.ts';

const MIB = 1024 * 1024;
const COMMAND = 'cat; echo trouble >&2; exit 7';

const QUERIES = { kex: 'kex', key: 'key-sig', cipher: 'cipher', mac: 'mac' };

/** Our algorithms that the real ssh has too. Certificates have tests of their own. */
async function sharedAlgorithms() {
  const shared = {};
  for (const [kind, query] of Object.entries(QUERIES)) {
    const theirs = (await runOrThrow(peerFile('ssh', 'ssh'), ['-Q', query])).split('\n');
    shared[kind] = (await loadAll(kind === 'key' ? 'hostKey' : kind)).filter(
      ({ name }) => theirs.includes(name) && !name.includes('-cert-'),
    );
  }
  return shared;
}

/**
 * As few connections as use each algorithm at least once: the options that force them, and what OpenSSH logs when
 * they are in use.
 */
function suitesCovering({ kex, key, cipher, mac }) {
  const nth = (list, index) => list[index % list.length];
  const plain = cipher.filter(({ kind }) => kind !== 'aead');
  const protections = [
    ...cipher.filter(({ kind }) => kind === 'aead').map(({ name }) => ({ Ciphers: name })),
    ...Array.from({ length: Math.max(plain.length, mac.length) }, (_, index) => ({
      Ciphers: nth(plain, index).name,
      MACs: nth(mac, index).name,
    })),
  ];
  return Array.from({ length: Math.max(kex.length, key.length, protections.length) }, (_, index) => {
    const [method, hostKey, userKey] = [nth(kex, index), nth(key, index), nth(key, index + 1)];
    const protection = nth(protections, index);
    return {
      hostKey,
      userKey,
      options: {
        KexAlgorithms: method.name,
        HostKeyAlgorithms: hostKey.name,
        PubkeyAcceptedAlgorithms: userKey.name,
        ...protection,
      },
      logged: [
        `kex: algorithm: ${method.name}`,
        `kex: host key algorithm: ${hostKey.name}`,
        ...bothWays(`cipher: ${protection.Ciphers} MAC: ${protection.MACs ?? '<implicit>'}`),
      ],
    };
  });
}

const bothWays = (text) => [`client->server ${text}`, `server->client ${text}`];
const wholeWords = (text) => new RegExp(`${text.replaceAll('.', '\\.')}\\s`);
const asFlags = (options) => Object.entries(options).map(([name, value]) => `-o${name}=${value}`);
const keyExchangesIn = (log) => log.match(/SSH2_MSG_NEWKEYS received/g).length;

/** Sends 256 MiB that never repeat through a command that returns them, and hashes them at all three points. */
async function expectBulkIntact(runCommand) {
  const [sent, returned] = [createHash('sha256'), createHash('sha256')];
  function* stdin() {
    const noise = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16));
    for (let count = 0; count < 256; count++) {
      const chunk = noise.update(Buffer.alloc(MIB));
      sent.update(chunk);
      yield chunk;
    }
  }
  const echo = `
    const hash = require('node:crypto').createHash('sha256');
    process.stdin.on('data', (chunk) => hash.update(chunk)).pipe(process.stdout);
    process.stdin.on('end', () => { console.error('arrived ' + hash.digest('hex')); process.exitCode = 42; });`;
  const command = `'${process.execPath}' '${tempFile('echo.cjs', echo)}'`;
  const result = await runCommand(command, { stdin: stdin(), onStdout: (chunk) => returned.update(chunk) });

  const digest = sent.digest('hex');
  expect(result.exitCode, result.stderr).to.equal(42);
  expect(result.stderr).to.include(`arrived ${digest}\n`);
  expect(returned.digest('hex')).to.equal(digest);
  return result;
}

/** An environment in which a Node process says so when it first encrypts with node:crypto. */
function cipherSpy() {
  const spy = `
    const crypto = require('node:crypto');
    const { createCipheriv } = crypto;
    crypto.createCipheriv = (...args) => {
      console.error('node:crypto encrypts');
      crypto.createCipheriv = createCipheriv;
      return createCipheriv(...args);
    };`;
  return { env: { NODE_OPTIONS: `--require ${tempFile('spy.cjs', spy)}` } };
}

describe('the hawser command and OpenSSH', () => {
  needsPeers('ssh', 'sshd');
  let keys, suites;
  const keyFor = ({ keyType }) => keys.find(({ publicLine }) => publicLine.startsWith(`${keyType} `));

  before(async () => {
    const ecdsa = [256, 384, 521].map((bits) => makeKeyFile('ecdsa', { bits }));
    keys = await Promise.all([makeKeyFile(), makeKeyFile('rsa', { bits: 2048 }), makeKeyFile('dsa'), ...ecdsa]);
    suites = suitesCovering(await sharedAlgorithms());
  });

  function withEachAlgorithm(test) {
    it('runs a command with each algorithm that both have', async () => {
      const waiting = [...suites];
      async function work() {
        for (let suite = waiting.shift(); suite; suite = waiting.shift())
          await test(suite, asFlags(suite.options).join(' '));
      }
      await Promise.all([work(), work()]);
    }).timeout(120_000);
  }

  for (const provider of ['node', 'portable']) {
    describe(`hawser ssh to sshd, on the ${provider} provider`, () => {
      const chosen = `-oCryptoProvider=${provider}`;

      withEachAlgorithm(async ({ options, logged, hostKey, userKey }, label) => {
        const config = ['LogLevel DEBUG2', ...Object.entries(options).map(([name, value]) => `${name} +${value}`)];
        const { sshd, ssh } = await sshdTarget({ key: keyFor(userKey), hostKeys: [keyFor(hostKey)], config });
        const result = await ssh([chosen, ...asFlags(options)], COMMAND, { stdin: 'ahoy\n' });
        expect(result, `${label}\n${result.stderr}`).to.include({ exitCode: 7, stdout: 'ahoy\n' });
        // At this level sshd's own child logs to the session's stderr first.
        expect(result.stderr).to.match(/(^|\n)trouble\n$/);
        await sshd.log.waitFor(/Received disconnect/);
        for (const text of [...logged, `authenticated 1 pkalg ${userKey.name}`])
          expect(sshd.log.text).to.match(wholeWords(text));
      });

      it('carries 256 MiB each way, through rekeys that it starts', async () => {
        const { sshd, ssh } = await sshdTarget({ config: ['LogLevel DEBUG1'] });
        const flags = [chosen, '-caes128-ctr', '-oRekeyLimit=16M'];
        await expectBulkIntact((command, options) => ssh(flags, command, options));
        await sshd.log.waitFor(/Received disconnect/);
        expect(keyExchangesIn(sshd.log.text)).to.be.above(10);
      }).timeout(120_000);

      it('encrypts with that provider', async () => {
        const { stderr, exitCode } = await (await sshdTarget()).ssh([chosen], 'true', cipherSpy());
        expect(exitCode).to.equal(0);
        expect(stderr.includes('node:crypto encrypts')).to.equal(provider === 'node');
      });
    });

    describe(`ssh to hawser serve, on the ${provider} provider`, () => {
      const flags = ['--crypto', provider];
      let served;
      before(
        async () => (served = await startServe({ hostKeys: keys, userKeys: keys, flags: [...flags, '--legacy'] })),
      );

      withEachAlgorithm(async ({ options, logged, hostKey, userKey }, label) => {
        const keyFiles = { hostKey: keyFor(hostKey).publicLine, identity: keyFor(userKey).path };
        const login = { ...served.login, ...keyFiles, options, args: ['-vvv'] };
        const result = await runSsh(login, COMMAND, { stdin: 'ahoy\n' });
        expect(result, `${label}\n${result.stderr}`).to.include({ exitCode: 7, stdout: 'ahoy\n' });
        for (const text of [...logged, `signing using ${userKey.name}`, '\ntrouble'])
          expect(result.stderr).to.match(wholeWords(text));
      });

      it('carries 256 MiB each way, through rekeys that ssh starts', async () => {
        const login = { ...served.login, options: { RekeyLimit: '16M' }, args: ['-v'] };
        const { stderr } = await expectBulkIntact((command, options) => runSsh(login, command, options));
        expect(keyExchangesIn(stderr)).to.be.above(10);
      }).timeout(120_000);

      it('encrypts with that provider', async () => {
        const { server, login } = await startServe({ flags, runOptions: cipherSpy() });
        await runSsh({ ...login, options: { Ciphers: 'aes128-ctr' } }, 'true');
        await server.stderr.waitFor(/Accepted/);
        expect(server.stderr.text.includes('node:crypto encrypts')).to.equal(provider === 'node');
      });
    });
  }
});
