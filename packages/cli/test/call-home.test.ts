import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  listenOnLoopback,
  makeKeyFile,
  needsPeers,
  runHawser,
  sshdDevice,
  sshManager,
  startHawser,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { asText } from '../src/manage/events.ts';
import { linesOf } from '../src/manage/lines.ts';
import { service, startManage } from './launch.ts';

const callHome = (port, { flags }) => ['call-home', '--once', '--to', `127.0.0.1:${port}`, '--user', 'admin', ...flags];

describe('hawser manage', () => {
  needsPeers('ssh', 'sshd');
  let userKey, buoy, beacon, devices;
  before(async () => {
    userKey = await makeKeyFile();
    const device = () => sshdDevice({ authorizedKeys: [userKey.publicLine] });
    [buoy, beacon] = await Promise.all([device(), device()]);
    devices = `buoy ${buoy.hostKey.publicLine}\nbeacon ${beacon.hostKey.publicLine}\n`;
  });
  const manage = (rest, listed = devices, key = userKey) => startManage(listed, buoy.username, key, rest);

  for (const provider of ['node', 'portable']) {
    it(`passes on the bytes and status of an sshd that dialled in, on the ${provider} provider`, async () => {
      const command = String.raw`cat; printf '\033\377\n\0'; printf oops >&2; exit 3`;
      const { manager, port } = await manage(['--once', '--crypto', provider, '--', command]);
      await buoy.dial(port);
      expect(await manager.exit).to.deep.include({
        exitCode: 3,
        stdoutBytes: Buffer.from([0x1b, 0xff, 0x0a, 0]),
        stderr: `Listening on 127.0.0.1:${port}\noops`,
      });
    });
  }

  it('shows the line that enrols an unknown device, and takes it once that is added', async () => {
    const { manager, port, devicesFile } = await manage(['--once', '--', 'echo', '-n', 'in'], 'rubbish\n');
    await buoy.dial(port);
    const [, key] = await manager.stderr.waitFor(/unknown device.* add: ID (.*)\n/);
    expect(manager.stderr.text).to.include('devices:1: ');
    appendFileSync(devicesFile, `buoy ${key}\n`);
    await buoy.dial(port);
    expect(await manager.exit).to.include({ exitCode: 0, stdout: 'in' });
  });

  it('refuses a revoked device', async () => {
    const { manager, port } = await manage(['--once', '--', 'true'], `${devices}@revoked * ${buoy.hostKey.publicLine}`);
    await buoy.dial(port);
    await manager.stderr.waitFor(/Call from .* has been revoked/);
    manager.kill('SIGTERM');
    expect((await manager.exit).exitCode).to.equal(255);
  });

  it('ends --once if the device refuses the login', async () => {
    const { manager, port } = await manage(['--once', '--', 'true'], devices, await makeKeyFile());
    await buoy.dial(port);
    const { exitCode, stderr } = await manager.exit;
    expect(exitCode).to.equal(255);
    expect(stderr).to.include('hawser manage: buoy: Permission denied');
  });

  it('turns a second device away under --once', async () => {
    const { manager, port } = await manage(['--once']);
    await buoy.dial(port);
    await manager.stdout.waitFor(/buoy: connected/);
    await beacon.dial(port);
    await manager.stderr.waitFor(/beacon was turned away/);
  });

  it('runs the command on devices at the same time, and labels their lines', async () => {
    // Neither device gets past the pipe until the other has opened it too.
    const folder = tempFolder();
    const [pipe, first] = [join(folder, 'pipe'), join(folder, 'first')];
    const meet = `mkfifo ${pipe} 2>/dev/null; if mkdir ${first} 2>/dev/null; then : > ${pipe}; else : < ${pipe}; fi`;
    const { manager, port } = await manage(['--', String.raw`${meet}; printf 'a\033[2J\nb'; echo oops >&2; exit 3`]);
    await Promise.all([buoy.dial(port), beacon.dial(port)]);
    await manager.stderr.waitFor(/exited with 3[^]*exited with 3/);
    manager.kill('SIGINT');
    const { exitCode, stdout, stderr } = await manager.exit;
    expect(exitCode).to.equal(0);
    expect(stdout.split('\n')).to.have.members(['buoy: a\\x1b[2J', 'buoy: b', 'beacon: a\\x1b[2J', 'beacon: b', '']);
    expect(stderr.split('\n')).to.include.members(['buoy: oops', 'beacon: The command exited with 3.']);
  });

  it('reports devices coming and going when there is no command', async () => {
    const served = await service({ userKeys: [userKey] });
    const { manager, port } = await startManage(`buoy ${served.hostKey.publicLine}`, 'admin', userKey, []);
    const device = startHawser(callHome(port, served));
    await manager.stdout.waitFor(/^buoy: connected from 127\.0\.0\.1:\d+\n$/);
    device.kill('SIGTERM');
    await manager.stdout.waitFor(/\nbuoy: disconnected\n$/);
    expect((await device.exit).exitCode).to.equal(0);
  });
});

describe("a device's output", () => {
  async function prefixed(chunks) {
    let shown = '';
    for await (const lines of linesOf(chunks))
      for (const text of lines) shown += `${asText({ event: 'output', id: 'b', stream: 'stdout', text })[0].text}\n`;
    return shown;
  }

  it('gives the same lines however it is split', async () => {
    const bytes = [...Buffer.from('å\tb\r\n\nover\rwritten')].map((byte) => Uint8Array.of(byte));
    expect(await prefixed(bytes)).to.equal('b: å\tb\nb: \nb: over\\x0dwritten\n');
  });

  it('is broken into lines if it has none', async () => {
    const text = await prefixed(Array(10).fill(Buffer.alloc(30_000, 'x')));
    expect(text.split('\n').map((line) => line.length)).to.deep.equal([90_003, 90_003, 90_003, 30_003, 0]);
  });
});

describe('hawser call-home --once', () => {
  needsPeers('ssh');

  for (const provider of ['node', 'portable']) {
    it(`runs a command for the real ssh, on the ${provider} provider`, async () => {
      const served = await service();
      const manager = await sshManager({ ...served.login, username: 'admin' }, 'cat; exit 4', { stdin: 'ahoy' });
      const device = await runHawser([...callHome(manager.port, served), '--crypto', provider]);
      expect(await manager.result).to.include({ exitCode: 4, stdout: 'ahoy' });
      expect(device.exitCode, device.stderr).to.equal(0);
    });
  }

  it('fails if the manager does not log in', async () => {
    const served = await service();
    const manager = await sshManager({ ...served.login, username: 'stranger' }, 'true');
    const { exitCode, stderr } = await runHawser(callHome(manager.port, served));
    expect(exitCode).to.equal(1);
    expect(stderr).to.match(/Refused "stranger"[^]*hawser call-home: The manager did not log in/);
  });

  it('fails if the other end hangs up at once', async () => {
    const port = await listenOnLoopback((socket) => socket.destroy());
    const { exitCode, stderr } = await runHawser(callHome(port, await service()));
    expect(exitCode).to.equal(1);
    expect(stderr).to.match(/^hawser call-home: .*\n$/m);
  });

  it('fails if the manager vanishes after logging in', async () => {
    const served = await service();
    const { manager, port } = await startManage(`buoy ${served.hostKey.publicLine}`, 'admin', served.userKey, []);
    const device = startHawser(callHome(port, served));
    await manager.stdout.waitFor(/connected/);
    manager.kill('SIGKILL');
    const { exitCode, stderr } = await device.exit;
    expect(exitCode).to.equal(1);
    expect(stderr).to.match(/Accepted.*\nhawser call-home: .*connection.*\n$/);
  });
});
