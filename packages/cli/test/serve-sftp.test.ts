import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { openSftp } from '@hawser/sftp';
import { connect } from '@hawser/ssh';
import {
  hawserScript,
  listenOnLoopback,
  makeKeyFile,
  needsPeers,
  runHawser,
  runSftp,
  runSsh,
  startHawser,
  tempFolder,
} from '@hawser/testkit';
import { expect } from 'chai';
import { service, startServe } from './launch.ts';
import { connectTo } from './serve-clients.ts';

const codeOf = (promise) =>
  promise.then(
    () => 'granted',
    (error) => error.status ?? error.code,
  );

/** A server with a free login, and one whose command is forced. */
async function serveBoth(options) {
  const [served, key] = await Promise.all([startServe(options), makeKeyFile()]);
  fs.appendFileSync(served.authorizedKeys, `command="echo forced" ${key.publicLine}\n`);
  return { ...served, forced: await connectTo({ ...served, userKey: key }) };
}

describe('SFTP in hawser serve', () => {
  needsPeers('ssh');
  let root;
  beforeEach(() => {
    root = fs.realpathSync(tempFolder());
    fs.writeFileSync(`${root}/chart`, 'north');
  });

  it('reaches every file, from the home, unless the command is forced', async () => {
    const [home, cwd] = [fs.realpathSync(tempFolder()), tempFolder()];
    fs.symlinkSync(root, `${home}/elsewhere`);
    const { login, forced } = await serveBoth({ runOptions: { home } });
    const result = await runSftp(login, ['pwd', `get ${root}/chart`, 'put chart', 'put chart elsewhere/copy'], { cwd });
    expect(result).to.include({ exitCode: 0, stderr: '' });
    expect(result.stdout).to.include(`Remote working directory: ${home}\n`);
    for (const path of [`${home}/chart`, `${root}/copy`]) expect(fs.readFileSync(path, 'utf8')).to.equal('north');
    expect(await (await forced.subsystem('sftp')).stdout.text()).to.equal('forced\n');
  });

  it('grants nothing but the folder with --sftp-root, and a forced command not even that', async () => {
    const served = await serveBoth({ flags: ['--sftp-root', root] });
    const client = await connectTo(served);
    const sftp = await openSftp(client);
    await sftp.writeFile('../new', await sftp.readFile('/chart'));
    expect(fs.readFileSync(`${root}/new`, 'utf8')).to.equal('north');
    expect(await codeOf(sftp.stat(served.authorizedKeys))).to.equal('NO_SUCH_FILE');
    const asked = [client.exec('true'), client.shell(), served.forced.subsystem('sftp'), served.forced.exec('true')];
    expect(await Promise.all(asked.map(codeOf))).to.eql(Array(4).fill('REQUEST_REFUSED'));
    const forwarding = await runSsh({ ...served.login, args: ['-W', `127.0.0.1:${served.login.port}`] }, '');
    expect(forwarding.stderr).to.include('administratively prohibited');
    expect(served.server.stderr.text).not.to.include('Warning');
  });

  it('serves a folder read-only from call-home, with a shell if asked, and warns of a key in it', async () => {
    const served = await service();
    const folder = dirname(served.authorizedKeys);
    let onCall;
    const call = new Promise((resolve) => (onCall = resolve));
    const port = await listenOnLoopback(onCall);
    const flags = ['--user', 'ada', '--sftp-root', folder, '--sftp-read-only', '--allow-shell'];
    const device = startHawser(['call-home', '--once', '--to', `127.0.0.1:${port}`, ...served.flags, ...flags]);
    const stream = await call;
    const client = await connect({
      stream,
      username: 'ada',
      privateKey: served.userKey.privateText,
      trustHost: served.login.hostKey,
    });
    const sftp = await openSftp(client);
    expect(await sftp.readFile('authorized_keys', 'utf8')).to.include(served.userKey.publicLine);
    expect(await codeOf(sftp.writeFile('authorized_keys', ''))).to.equal('PERMISSION_DENIED');
    expect((await client.run('echo ahoy')).stdout).to.equal('ahoy\n');
    await client.close();
    expect((await device.exit).stderr).to.include(`Warning: clients can read ${served.authorizedKeys}.`);
  });

  it('lets no client make a link in the folder under --stdio', async () => {
    const { flags, login } = await service();
    const words = [process.execPath, hawserScript(), 'serve', '--stdio', '--sftp-root', root, ...flags];
    const options = { ProxyCommand: words.map((word) => `'${word}'`).join(' ') };
    const { stderr } = await runSftp({ ...login, port: 1, options }, ['rename chart map', 'ln -s map link']);
    expect(stderr).to.include('Operation unsupported');
    expect(fs.readdirSync(root)).to.eql(['map']);
  });

  it('does not start without its folder', async () => {
    const { flags } = await service();
    const serve = (...more) => runHawser(['serve', '--listen', '0', ...flags, ...more]);
    const [missing, alone] = await Promise.all([serve('--sftp-root', `${root}/missing`), serve('--sftp-read-only')]);
    expect(missing).to.include({
      exitCode: 1,
      stderr: `hawser serve: Cannot serve "${root}/missing": no such file or directory.\n`,
    });
    expect(alone.exitCode).to.equal(2);
    expect(alone.stderr).to.include('--sftp-read-only needs --sftp-root DIR.');
  });
});
