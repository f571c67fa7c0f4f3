import { listenOnLoopback, LOOPBACK, makeKeyFile, needsPeers, peerFile, run, runHawser } from '@hawser/testkit';
import { sshKeygen, startSshd, tempFile } from '@hawser/testkit';
import { expect } from 'chai';

const keyscan = (port, args, options = undefined) => runHawser(['keyscan', `-p${port}`, ...args], options);
const distinctLines = (text) => [...new Set(text.split(/\r?\n/))].sort();

describe('hawser keyscan', () => {
  needsPeers('ssh', 'sshd');
  let sshd;

  before(async () => {
    const hostKeys = await Promise.all([
      makeKeyFile(),
      makeKeyFile('ecdsa', { bits: 384 }),
      makeKeyFile('rsa', { bits: 1024 }),
    ]);
    const [{ path }] = hostKeys;
    await sshKeygen(['-s', path, '-h', '-I', 'id', path]);
    sshd = await startSshd({
      hostKeys,
      config: [`HostCertificate ${path}-cert.pub`, 'KexAlgorithms curve25519-sha256'],
    });
  });

  for (const [args, count, stdin] of [
    [[LOOPBACK], 3],
    [['-c', LOOPBACK], 1],
    [['-D', '-t', 'ECDSA,ssh-ed25519', LOOPBACK], 4],
    [['-t', 'rsa', '-f', '-'], 2, `# remark\n\n${LOOPBACK} Buoy,mast # remark\n`],
    [['-t', 'dsa', LOOPBACK], 0],
  ]) {
    it(`prints what ssh-keyscan prints for ${args.join(' ')}`, async () => {
      const ours = await keyscan(sshd.port, ['-T20', ...args], { stdin });
      const real = await run(peerFile('ssh', 'ssh-keyscan'), [`-p${sshd.port}`, '-T20', ...args], { stdin });
      expect(ours.stdout.split('\n')).to.have.length(count + 1);
      expect(distinctLines(ours.stdout + ours.stderr)).to.deep.equal(distinctLines(real.stdout + real.stderr));
      expect(ours.exitCode).to.equal(real.exitCode);
    });
  }

  it('hashes names so that ssh-keygen finds them', async () => {
    const { stdout } = await keyscan(sshd.port, ['-H', '-ted25519', LOOPBACK]);
    expect(stdout).to.not.include(LOOPBACK);
    const found = await sshKeygen(['-q', '-F', `[${LOOPBACK}]:${sshd.port}`, '-f', tempFile('known_hosts', stdout)]);
    expect(found).to.equal(stdout).and.include('ssh-ed25519');
  });

  it('reads the key of a server that has only obsolete algorithms', async () => {
    const { port, hostKey } = await startSshd({
      config: ['KexAlgorithms diffie-hellman-group14-sha1', 'Ciphers aes128-cbc', 'MACs hmac-sha1'],
    });
    const { stdout, stderr } = await keyscan(port, ['-q', '-ted25519', LOOPBACK]);
    expect([stdout, stderr]).to.deep.equal([`[${LOOPBACK}]:${port} ${hostKey.publicLine.replace(' test', '')}\n`, '']);
  });

  it('gives up on a silent server with one line', async () => {
    const result = await keyscan(await listenOnLoopback(() => undefined), ['-T1', LOOPBACK]);
    expect(result).to.include({ exitCode: 1, stdout: '' });
    expect(result.stderr).to.match(/^127\.0\.0\.1: [^\n]+\n$/);
  });

  it("spells out the control characters in a server's identification", async () => {
    const port = await listenOnLoopback((socket) => socket.on('error', () => undefined).end('hi\nSSH-2.0-\x1b[2J\r\n'));
    const { stderr } = await keyscan(port, [LOOPBACK]);
    expect(stderr).to.include(`# ${LOOPBACK}:${port} SSH-2.0-\\x1b[2J\n`).and.not.include('\x1b');
  });

  it('answers a mistake with one line and the exit code of ssh-keyscan', async () => {
    for (const args of [[], ['-t', 'rot13', LOOPBACK], ['-T', 'soon', LOOPBACK]]) {
      const { stderr, exitCode } = await keyscan(sshd.port, args);
      expect(await run(peerFile('ssh', 'ssh-keyscan'), [`-p${sshd.port}`, ...args])).to.include({ exitCode });
      expect(stderr).to.match(/^hawser keyscan: [^\n]+\n$/);
    }
  });
});
