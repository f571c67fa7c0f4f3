import { readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { openNetconf } from '@hawser/netconf';
import { needsPeers, requirePeers, runHawser, runSsh, startPython, tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { service, startManage } from './launch.ts';
import { BASE, serveNetconf } from './netconf-tools.ts';
import { connectTo, withFlags } from './serve-clients.ts';

const codeOf = (promise) =>
  promise.then(
    () => 'granted',
    ({ code }) => code,
  );

describe('hawser serve --netconf', () => {
  needsPeers('ssh');
  let served;
  before(async () => (served = await serveNetconf({ flags: ['--list-key', 'route=to,via'] })));

  it('lets ncclient lock, edit, commit, read and subscribe, in both framings', async function () {
    requirePeers(this, 'ncclient');
    const script = fileURLToPath(new URL('netconf-ncclient.py', import.meta.url));
    const { stdout, stderr, exitCode } = await startPython('ncclient', [
      script,
      String(served.login.port),
      served.userKey.path,
    ]).exit;
    expect(exitCode, stderr).to.equal(0);
    const seen = JSON.parse(stdout);
    for (const [version, framing] of [
      ['1.0', 1],
      ['1.1', 2],
    ]) {
      expect(seen[version].framing).to.equal(framing);
      expect(seen[version].config).to.include(`>ahoy ${version}<`);
      expect(seen[version].event).to.include(
        '<netconf-config-change xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-notifications">',
      );
      expect(seen[version].event).to.include(`<changed-by><username>${userInfo().username}</username><session-id>`);
    }
  });

  for (const [version, frame] of [
    ['1.0', (message) => `${message}\n]]>]]>\n`],
    ['1.1', (message) => `\n#${message.length}\n${message}\n##\n`],
  ]) {
    it(`answers a file that is fed to ssh -s, in base ${version}`, async () => {
      const candidate = '<target><candidate/></target>';
      const operations = [
        '<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>',
        `<lock>${candidate}</lock>`,
        `<edit-config>${candidate}<config><script xmlns="urn:test">${version}</script></config></edit-config>`,
        '<commit/>',
        '<get-config><source><running/></source></get-config>',
        '<close-session/>',
      ];
      const capability = `<capability>urn:ietf:params:netconf:base:${version}</capability>`;
      const rpcs = operations.map((operation, id) =>
        frame(`<rpc xmlns="${BASE}" message-id="${id}">${operation}</rpc>`),
      );
      const stdin = `<hello xmlns="${BASE}"><capabilities>${capability}</capabilities></hello>]]>]]>${rpcs.join('')}`;
      const { stdout, exitCode } = await runSsh(withFlags(served.login, '-s'), 'netconf', { stdin });
      expect(stdout.match(/<ok\/>/g)).to.have.length(5);
      expect(stdout).to.include(`>${version}</script>`).and.include('<netconf-config-change');
      expect(exitCode).to.equal(0);
    });
  }

  it('announces each change once, when it can be read', async () => {
    const client = await connectTo(served);
    const [editor, watcher] = [await openNetconf(client), await openNetconf(client)];
    const events = (await watcher.subscribe())[Symbol.asyncIterator]();
    for (let step = 0; step < 10; step++) {
      const editing = editor.editConfig('running', `<step xmlns="urn:test">${step}</step>`);
      await events.next();
      expect((await watcher.getConfig()).data.find('step').text).to.equal(String(step));
      await editing;
    }
  });

  it('tells entries apart by --list-key', async () => {
    const session = await openNetconf(await connectTo(served));
    for (const via of ['a', 'b', 'a'])
      await session.editConfig('running', `<route xmlns="urn:test"><to>x</to><via>${via}</via></route>`);
    expect((await session.getConfig()).data.findAll('route/via').map(({ text }) => text)).to.deep.equal(['a', 'b']);
  });

  it('serves nothing else', async () => {
    const client = await connectTo(served);
    const attempts = [
      client.exec('true'),
      client.shell(),
      client.subsystem('sftp'),
      client.subsystem('netconf', { pty: true }),
    ];
    expect(await Promise.all(attempts.map(codeOf))).to.deep.equal(Array(4).fill('REQUEST_REFUSED'));
    const { stderr } = await runSsh(withFlags(served.login, '-W', `127.0.0.1:${served.login.port}`), '');
    expect(stderr).to.include('administratively prohibited');
  });

  it('keeps the configuration over a restart, and runs commands with --allow-shell', async () => {
    const first = await serveNetconf();
    await (await openNetconf(await connectTo(first))).editConfig('running', '<kept xmlns="urn:test">é</kept>');
    first.server.kill('SIGTERM');
    expect((await first.server.exit).exitCode).to.equal(0);
    const client = await connectTo(await serveNetconf({ file: first.file, flags: ['--allow-shell'] }));
    expect((await (await openNetconf(client)).getConfig()).data.find('kept').text).to.equal('é');
    expect((await client.run('echo ahoy')).stdout).to.equal('ahoy\n');
  });

  it('gives no NETCONF to a login with a forced command', async () => {
    const keyOptions = 'command="echo forced"';
    const [alone, withShell] = await Promise.all([
      serveNetconf({ keyOptions }),
      serveNetconf({ keyOptions, flags: ['--allow-shell'] }),
    ]);
    const { exitCode, stderr } = await alone.netconf(['get']);
    expect(stderr).to.include('refused the netconf subsystem');
    expect(exitCode).to.equal(255);
    expect((await runSsh(withFlags(withShell.login, '-s'), 'netconf')).stdout).to.equal('forced\n');
  });

  it('names a mistake in its flags or its file, and leaves the file alone', async () => {
    const damaged = tempFile('damaged.xml', '<config>\n<a></config>');
    const cases = [
      [['--list-key', 'a=b'], 2, 'needs --netconf'],
      [['--netconf', damaged, '--list-key', 'route'], 2, 'ELEMENT=KEY'],
      [['--netconf', damaged], 1, 'line 2'],
    ];
    for (const [flags, code, text] of cases) {
      const { exitCode, stderr } = await runHawser(['serve', '--listen', '0', ...served.flags, ...flags]);
      expect(stderr)
        .to.include(text)
        .and.match(/^hawser serve: .*\n$/);
      expect(exitCode).to.equal(code);
    }
    expect(readFileSync(damaged, 'utf8')).to.equal('<config>\n<a></config>');
  });
});

describe('hawser manage --netconf', () => {
  needsPeers('ssh');
  let device, file;
  before(async () => ([device, file] = [await service(), join(tempFolder(), 'running.xml')]));

  async function call(rest, last = undefined) {
    const { manager, port } = await startManage(`buoy ${device.hostKey.publicLine}\n`, 'admin', device.userKey, rest);
    const flags = ['--to', `127.0.0.1:${port}`, '--user', 'admin', '--netconf', file, ...device.flags];
    const called = runHawser(['call-home', '--once', ...flags]);
    if (last) await manager.stdout.waitFor(last).then(() => manager.kill('SIGTERM'));
    const { exitCode, stderr } = await called;
    expect(exitCode, stderr).to.equal(0);
    return manager;
  }

  it('edits a device that calls home, and reads it back with its id on each line', async () => {
    const edit = tempFile('edit.xml', '<depth xmlns="urn:test">12</depth>');
    const edited = await (await call(['--once', '--netconf', 'edit-config', edit, '--commit'])).exit;
    expect(edited.stdout).to.match(/^<rpc-reply .*<ok\/>/s);
    expect(edited.exitCode).to.equal(0);

    const manager = await call(['--netconf', 'get-config'], /^buoy: +<depth xmlns="urn:test">12<\/depth>$/m);
    expect((await manager.exit).exitCode).to.equal(0);
  });

  it('exits with 1 for an rpc-error under --once', async () => {
    const { exitCode, stdout } = await (
      await call(['--once', '--netconf', 'rpc', tempFile('rpc.xml', '<sink/>')])
    ).exit;
    expect(stdout).to.include('operation-not-supported');
    expect(exitCode).to.equal(1);
  });
});
