import { dialLoopback, listenOnLoopback, makeKeyFile, needsPeers, runHawser, startHawser } from '@hawser/testkit';
import { expect } from 'chai';
import { service, sshdTarget, startManage, startServe } from './launch.ts';
import { loadOldPeer } from './old-peer.ts';

const AFFECTED = 'chacha20-poly1305@openssh.com';
const REFUSE = '-oRefuseTerrapin=yes';
const warningsIn = (text) => text.split('\n').filter((line) => /Warning: .*Terrapin/.test(line));

describe('a peer without strict KEX', () => {
  needsPeers('ssh', 'sshd');
  let peer, key;
  before(async () => {
    peer = loadOldPeer();
    key = await makeKeyFile();
  });

  async function ssh(cipher, ...flags) {
    const port = await peer.listen(key, cipher);
    const trust = ['-oUserKnownHostsFile=none', '-oGlobalKnownHostsFile=none', '-oStrictHostKeyChecking=no'];
    return runHawser(['ssh', '-Fnone', `-p${port}`, '-i', key.path, ...trust, ...flags, '127.0.0.1', 'greet']);
  }

  it('makes hawser ssh warn once, unless told to be quiet', async () => {
    const [plain, quiet] = await Promise.all([ssh(AFFECTED), ssh(AFFECTED, '-q')]);
    expect(plain).to.include({ exitCode: 0, stdout: 'ahoy\n' });
    expect(plain.stderr).to.match(
      /^hawser ssh: Warning: the server lacks strict KEX.*chacha20.*RefuseTerrapin=yes.*\n$/,
    );
    expect(quiet).to.include({ exitCode: 0, stderr: '' });
  });

  it('is refused by hawser ssh with RefuseTerrapin', async () => {
    const result = await ssh(AFFECTED, REFUSE);
    expect(result).to.include({ exitCode: 255, stdout: '' });
    expect(result.stderr).to.match(/^hawser ssh: The server lacks strict KEX.*Terrapin.*\n$/);
  });

  it('is fine with a cipher that Terrapin does not affect, as that cipher is with strict KEX', async () => {
    const { exitCode, stderr } = await ssh('aes128-gcm@openssh.com', REFUSE, '-v');
    expect(exitCode).to.equal(0);
    expect(stderr).to.include('without strict KEX').and.not.to.include('Terrapin');
    expect(await (await sshdTarget()).ssh([REFUSE, '-c', AFFECTED], 'true')).to.include({ exitCode: 0, stderr: '' });
  });

  it('is logged by serve, or refused', async () => {
    const start = (...flags) => startServe({ userKeys: [key], flags: ['--user', 'admin', ...flags] });
    const [lenient, strict] = await Promise.all([start(), start(REFUSE)]);
    await peer.visit(await dialLoopback(lenient.login.port), key, AFFECTED);
    await lenient.server.stderr.waitFor(/Connection from \S+: Warning: the client lacks strict KEX/);

    const [refused] = await Promise.allSettled([peer.visit(await dialLoopback(strict.login.port), key, AFFECTED)]);
    expect(refused.status).to.equal('rejected');
    await strict.server.stderr.waitFor(/did not log in.*Terrapin/);
  });

  it('is logged by call-home', async () => {
    const port = await listenOnLoopback((socket) => void peer.visit(socket, key, AFFECTED));
    const { flags } = await service({ userKeys: [key] });
    const { stderr, exitCode } = await runHawser([
      'call-home',
      '--once',
      '--to',
      `127.0.0.1:${port}`,
      '--user',
      'admin',
      ...flags,
    ]);
    expect(exitCode).to.equal(0);
    expect(warningsIn(stderr)).to.have.lengthOf(1);
  });

  it('is logged by a call-home that lasts, if the cipher is affected', async () => {
    const { flags } = await service({ userKeys: [key] });
    async function warnings(cipher) {
      const port = await listenOnLoopback((socket) => void peer.visit(socket, key, cipher));
      const device = startHawser(['call-home', '--to', `127.0.0.1:${port}`, '--user', 'admin', ...flags]);
      await device.stderr.waitFor(/Connected to[^]* ended/);
      device.kill('SIGTERM');
      return warningsIn((await device.exit).stderr);
    }
    const [affected, safe] = await Promise.all([warnings(AFFECTED), warnings('aes128-gcm@openssh.com')]);
    expect(affected[0]).to.match(/Call to manager at \S+: Warning: the manager lacks strict KEX.*chacha20/);
    expect(safe).to.eql([]);
  });

  it('is logged by manage, or refused', async () => {
    async function called(...flags) {
      const { manager, port } = await startManage(`buoy ${key.publicLine}`, 'admin', key, [...flags, '--', 'greet']);
      peer.serve(await dialLoopback(port), key, AFFECTED);
      return manager;
    }
    const [once, always, strict] = await Promise.all([called('--once'), called(), called(REFUSE)]);
    const { stdout, stderr } = await once.exit;
    expect(stdout).to.equal('ahoy\n');
    expect(warningsIn(stderr)).to.have.lengthOf(1);
    await always.stderr.waitFor(/buoy: Warning: the device lacks strict KEX/);
    await strict.stderr.waitFor(/Call from .*Terrapin/);
  });
});
