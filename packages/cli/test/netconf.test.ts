import { netconfServer, openNetconf, parseXml } from '@hawser/netconf';
import { generateKey, listen } from '@hawser/ssh';
import {
  hawserScript,
  makeKeyFile,
  needsPeers,
  onCleanup,
  runHawser,
  start,
  startHawser,
  startNetconfd,
  tempFile,
} from '@hawser/testkit';
import { expect } from 'chai';
import { readEdit } from '../src/netconf/edit.ts';
import { planJob } from '../src/netconf/operations.ts';
import { inSession } from '../src/netconf/run-job.ts';
import { readXmlFile } from '../src/netconf/xml-file.ts';
import { BASE, netconfAt, serveNetconf } from './netconf-tools.ts';
import { connectTo } from './serve-clients.ts';

async function outputOf(running) {
  const { exitCode, stdout, stderr } = await running;
  expect(exitCode, stdout + stderr).to.equal(0);
  return stdout;
}

describe('hawser netconf, against netconfd', () => {
  needsPeers('ssh', 'sshd', 'netconfd');
  let netconf, subscribe;
  before(async () => {
    const key = await makeKeyFile();
    const { port, hostKey } = await startNetconfd({ modules: ['ietf-system'], authorizedKeys: [key.publicLine] });
    ({ netconf, subscribe } = netconfAt({ port, hostKey: hostKey.publicLine, identity: key.path }));
  });
  const system = (content) => `<system xmlns="urn:ietf:params:xml:ns:yang:ietf-system">${content}</system>`;

  for (const base of ['1.0', '1.1']) {
    it(`edits and commits its candidate, reads, and is notified, in base ${base}`, async () => {
      const subscriber = await subscribe('--base', base);
      await outputOf(netconf(['edit-config', '-', '--base', base], system(`<location>pier ${base}</location>`)));
      const reply = parseXml(await outputOf(netconf(['get-config', `--base=${base}`, '--filter', system('')])));
      expect(reply.find('data/system/location').text).to.equal(`pier ${base}`);
      await subscriber.stdout.waitFor(/<netconf-config-change/);
      subscriber.kill('SIGINT');
      await outputOf(subscriber.exit);
    });
  }

  it('prints an rpc-error, and exits with 1', async () => {
    const { exitCode, stdout, stderr } = await netconf(['edit-config', '-'], system('<keel/>'));
    expect(parseXml(stdout).find('rpc-error/error-tag').text).to.equal('unknown-element');
    expect(stderr).to.match(/^hawser netconf: .*unknown-element.*\n$/);
    expect(exitCode).to.equal(1);
  });
});

describe('hawser netconf', () => {
  needsPeers('ssh');
  let served, netconf, client, session;
  before(async () => {
    ({ netconf } = served = await serveNetconf());
    client = await connectTo(served);
    session = await openNetconf(client);
  });
  const value = (name, text) => `<${name} xmlns="urn:test">${text}</${name}>`;

  it('prints XML that is safe for a terminal, and reads the same', async () => {
    await session.editConfig('running', value('motd', '<![CDATA[\x9b2J\u202e <é>]]>&#13;\n'));
    const stdout = await outputOf(netconf(['get', '--filter', tempFile('filter.xml', value('motd', ''))]));
    expect(stdout).not.to.match(/[\x9b\u202e\r]/);
    expect(parseXml(stdout).find('data/motd').text).to.equal('\x9b2J\u202e <é>\r\n');
  });

  it('leaves an edit in the candidate, which --commit then does not touch', async () => {
    async function perform(words, flags = {}) {
      let printed = '';
      const print = async (lines) => void (printed += lines);
      await inSession(client, await planJob(words, flags), { print });
      return printed;
    }
    const edit = (text, flags) => perform(['edit-config', tempFile('edit.xml', value('draft', text))], flags);
    await edit('kept', { target: 'candidate' });
    expect(await edit('refused', { commit: true })).to.include('<rpc-error>');
    expect(await perform(['get-config'])).not.to.include('draft');
    for (const operation of ['validate', 'commit']) expect(await perform([operation])).to.include('<ok/>');
    await edit('dropped', { target: 'candidate' });
    await perform(['discard']);
    expect(await perform(['get-config'], { source: 'candidate' })).to.include('>kept<');
    expect(await perform(['capabilities'])).to.include(':candidate:1.0');
  });

  it('sends the rpcs of a script until one fails', async () => {
    const script = ['<hello/>', '<rpc message-id="a"><get/></rpc>', '<sink/>', '<get/>'];
    const { stdout, exitCode } = await netconf(
      ['rpc', '-'],
      script.map((each) => `<?xml version="1.0"?>\n${each}\n]]>]]>\n`).join(''),
    );
    expect(stdout.match(/^<rpc-reply/gm)).to.have.length(2);
    expect(exitCode).to.equal(1);
  });

  it('ends a subscription at its count, or when its reader has left', async () => {
    const counted = await served.subscribe('--count', '1');
    const script = '{ "$@" subscribe; echo "status $?" >&2; } | { exec <&-; echo closed; }';
    const piped = start('sh', ['-c', script, 'sh', process.execPath, hawserScript(), ...served.args]);
    await Promise.all([piped.stderr.waitFor(/Subscribed/), piped.stdout.waitFor(/closed/)]);
    await session.editConfig('running', value('tide', 'high'));
    expect(parseXml(await outputOf(counted.exit)).find('netconf-config-change/datastore').text).to.equal('running');
    expect((await piped.exit).stderr).to.equal('Subscribed to NETCONF\nstatus 0\n');
  });

  it('gives up on a silent server at --timeout or Ctrl-C', async () => {
    let onAsked;
    const asked = new Promise((resolve) => (onAsked = resolve));
    const key = await generateKey('ed25519');
    const subsystems = { netconf: netconfServer({ rpcs: { [BASE]: { get: () => new Promise(() => onAsked()) } } }) };
    const server = await listen({ port: 0, hostKeys: [key], auth: { publicKey: () => true }, subsystems });
    onCleanup(() => server.close());
    const silent = netconfAt({ port: server.port, hostKey: String(key.publicKey), identity: served.userKey.path });
    const waiting = startHawser([...silent.args, 'get']);
    await asked;
    waiting.kill('SIGINT');
    expect(await waiting.exit).to.include({ exitCode: 255, stdout: '' });
    const late = await silent.netconf(['get', '--timeout', '0.2', '-oConnectTimeout=60']);
    expect(late.stderr).to.match(/sent no .* for 0\.2 s/);
    expect(late.exitCode).to.equal(255);
  });

  it('takes port 830 unless one is named, in tokens too', async () => {
    const config = tempFile(
      'config',
      'Host named\nPort 22\nHost proxied\nProxyCommand echo port %p >&2\nHost *\nRemoteCommand top\n',
    );
    const hawser = (...args) => runHawser(['netconf', '-F', config, ...args]);
    const [plain, named, proxied] = await Promise.all([
      hawser('-G', 'plain'),
      hawser('named', '-G'),
      hawser('proxied', 'get'),
    ]);
    expect(plain.stdout).to.match(/^port 830$/m);
    expect(named.stdout).to.match(/^port 22$/m);
    expect(proxied.stderr).to.include('port 830\n');
  });

  it('names a mistake in one line, and exits with 255', async () => {
    const cases = [
      [['-L', '1:a:2', 'get'], '-L has no use'],
      [['get', '--timeout', 'soon'], 'seconds'],
      [[], 'Name an operation'],
    ];
    for (const [running, text] of cases.map(([args, text]) => [netconf(args), text])) {
      const { exitCode, stdout, stderr } = await running;
      expect(stderr)
        .to.include(text)
        .and.match(/^hawser netconf: .*\n$/);
      expect([exitCode, stdout]).to.deep.equal([255, '']);
    }
  });
});

describe('the XML files of hawser netconf', () => {
  const config = '<name xmlns="urn:test">Ærø €\nferry</name>';
  const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\n`;
  const whole = `<edit-config><target><candidate/></target><default-operation>none</default-operation><config>${config}</config></edit-config>`;
  const editIn = async (contents, flags = {}) =>
    readEdit(await readXmlFile(tempFile('edit.xml', contents)), 'it', flags);

  it('finds the same configuration in each form', async () => {
    const utf16 = Buffer.from(`\ufeff${declared('UTF-8')}${config}`, 'utf16le');
    for (const contents of [
      config,
      `\ufeff${declared('UTF-8')}<config>\n${config}\n</config>\n]]>]]>\n`.replaceAll('\n', '\r\n'),
      utf16,
      Buffer.from(utf16).swap16(),
      Buffer.from(declared('windows-1252') + config.replace('€', '\x80'), 'latin1'),
      `<rpc-reply xmlns="${BASE}"><data>${config}</data></rpc-reply>`,
      `<rpc xmlns="${BASE}" message-id="1">${whole}</rpc>]]>]]>`,
    ]) {
      const [element] = (await editIn(contents)).config;
      expect((element.find('name') ?? element).text).to.equal('Ærø €\nferry');
    }
  });

  it('takes the parameters of a whole edit-config, unless flags are given', async () => {
    expect(await editIn(whole)).to.nested.include({ target: 'candidate', 'options.defaultOperation': 'none' });
    expect(await editIn(whole, { target: 'running', defaultOperation: 'merge' })).to.nested.include({
      target: 'running',
      'options.defaultOperation': 'merge',
    });
  });

  it('refuses what it would have to guess at', async () => {
    for (const [operation, contents, pattern, flags = {}] of [
      ['edit-config', '', /holds no XML/],
      ['edit-config', Buffer.from('<a>\né</a>', 'latin1'), /line 2 .* as UTF-8/],
      ['edit-config', `${declared('UTF-8')}<a>\n<b></a>`, /line 3/],
      ['edit-config', '{"a": 1}', /text outside/],
      ['edit-config', '<!DOCTYPE a><a/>', /doctype/i],
      ['edit-config', '<rpc><get/></rpc>', /use rpc/],
      ['edit-config', whole.replace('<config>', '<dry-run/><config>'), /use rpc/],
      ['edit-config', config, /--target candidate/, { commit: true, target: 'running' }],
      ['edit-config', config, /--source does not go/, { source: 'running' }],
      ['rpc', `<config>${config}</config>`, /use edit-config/],
    ]) {
      const outcome = await planJob([operation, tempFile('file.xml', contents)], flags).catch(({ message }) => message);
      expect(outcome).to.match(pattern);
    }
  });
});
