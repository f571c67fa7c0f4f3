/**
 * The four captures of the report "Analisi del protocollo SSH" (§3.2), which had libssh 0.10 talk to OpenSSH 8.2, made
 * again with today's sshd. How the two directions interleave is up to timing, so each side's messages are compared alone.
 */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { captureFile, inspectCapture, keyLogFile, readCapture } from '@hawser/inspect';
import { aes128Cbc } from '@hawser/legacy';
import { connect, parsePublicKey } from '@hawser/ssh';
import { dialLoopback, listenOnLoopback, LOOPBACK, makeKeyFile, needsPeers } from '@hawser/testkit';
import { onCleanup, runHawser, startSshd, tempFolder } from '@hawser/testkit';
import { Transport } from '@hawser/transport';
import { toHex } from '@hawser/wire';
import { expect } from 'chai';
import { PasswordFields, UserauthRequest } from '../../userauth/src/messages.ts';
import { askpass, sshdTarget } from './launch.ts';

const KEX = ['curve25519-sha256'];

/** As the report's first two captures begin. */
const OPENING = {
  client: ['KEXINIT', 'KEX_ECDH_INIT', 'NEWKEYS', 'SERVICE_REQUEST'],
  server: ['KEXINIT', 'KEX_ECDH_REPLY', 'NEWKEYS', 'EXT_INFO', 'SERVICE_ACCEPT'],
};
/**
 * After a login sshd lists its host keys, and tells the key's options once for each time that it looked the key up. The
 * report always has two DEBUGs, since its client always asked about the key first.
 */
const WELCOME = ['GLOBAL_REQUEST', 'DEBUG'];

const textOf = (bytes) => Buffer.from(bytes).toString();
const valuesOf = ({ fields }) => Object.fromEntries(fields.map(({ name, value }) => [name, value]));

/** Each side's messages, in a capture that was read to its end. */
function sides(findings, problems = []) {
  expect(findings.flatMap(({ type, kind }) => (type === 'problem' ? kind : []))).to.eql(problems);
  const sentBy = (role) => findings.filter(({ type, sender }) => type === 'message' && sender === role);
  return { client: sentBy('client'), server: sentBy('server') };
}

async function read(path, options, problems = []) {
  const findings = [];
  for await (const finding of inspectCapture(readCapture(path), options)) findings.push(finding);
  return sides(findings, problems);
}

/** A run of data counts once, since how it is cut up is a matter of timing too. */
const namesOf = (messages) =>
  messages.map(({ name }) => name).filter((name, at, all) => name !== 'CHANNEL_DATA' || all[at - 1] !== name);
const after = (wanted, messages) => messages.slice(messages.findLastIndex(({ name }) => name === wanted) + 1);
const all = (wanted, messages) => messages.filter(({ name }) => name === wanted).map(valuesOf);
const dataOf = (messages) => textOf(Buffer.concat(all('CHANNEL_DATA', messages).map(({ data }) => data)));

/** Logs in, lets `use` act, and gives what followed the login. */
async function recorded({ sshd, userKey }, use) {
  const folder = tempFolder();
  const [keys, recording] = [keyLogFile(join(folder, 'keys')), captureFile(join(folder, 'capture'))];
  const client = await connect({
    ...{ host: LOOPBACK, port: sshd.port, trustHost: sshd.hostKey.publicLine },
    ...{ username: sshd.username, privateKey: readFileSync(userKey.path) },
    ...{ keyLog: keys.keyLog, capture: recording.capture },
  });
  onCleanup(() => client.close());
  await use(client);
  await client.close();
  for (const file of [keys, recording]) file.close();
  const found = await read(join(folder, 'capture'), { keyLog: readFileSync(join(folder, 'keys'), 'utf8') });
  return { client: after('USERAUTH_REQUEST', found.client), server: after('USERAUTH_SUCCESS', found.server) };
}

/** Our own client never changes its user name, so this one is a bare transport. It resolves with the raw keys. */
async function tryLogins(sshd, requests, capture) {
  const socket = await dialLoopback(sshd.port);
  const local = { address: LOOPBACK, port: socket.localPort };
  const tap = capture({ role: 'client', dialled: true, local, remote: { address: LOOPBACK, port: sshd.port } });
  const algorithms = { kex: KEX, cipher: [aes128Cbc], mac: ['hmac-sha2-256-etm@openssh.com'] };
  const logged = [];
  const transport = new Transport({ role: 'client', algorithms, keyLog: (entry) => logged.push(entry) }, 0);
  const hostKey = parsePublicKey(sshd.hostKey.publicLine);
  const pump = () => {
    for (let event; (event = transport.nextEvent());) {
      if (event.type === 'host-key') event[event.key.equals(hostKey) ? 'accept' : 'refuse']();
      if (event.type === 'service-started' || event.type === 'message')
        transport.send(UserauthRequest.encode({ service: 'ssh-connection', ...requests.shift() }));
      if (event.type === 'closed') socket.end();
    }
    for (const bytes of transport.takeOutput()) {
      tap.data('sent', bytes);
      socket.write(bytes);
    }
  };
  socket.on('data', (bytes) => {
    tap.data('received', bytes);
    transport.receive(bytes, 0);
    pump();
  });
  pump();
  await once(socket.resume(), 'close');
  tap.end();
  return logged[0];
}

describe("the report's scenarios", () => {
  needsPeers('sshd');
  let target;
  before(async () => (target = await sshdTarget()));

  it('none and password attempts end at a change of user name, under aes128-cbc, read with raw keys', async () => {
    // Today's sshd has to be told to offer CBC. It lets nobody in here, whatever accounts the machine has.
    const sshd = await startSshd({ config: ['Ciphers aes128-cbc', 'PasswordAuthentication yes', 'DenyUsers *'] });
    const password = { method: 'password', details: PasswordFields.encode({ changing: false, password: 'ciao' }) };
    const attempts = [
      { username: 'so', method: 'none', details: new Uint8Array() },
      { username: 'so', ...password },
      { username: 'ciao', ...password },
    ];
    const path = join(tempFolder(), 'capture');
    const recording = captureFile(path);
    const { clientToServer, serverToClient } = await tryLogins(sshd, attempts, recording.capture);
    recording.close();

    // The report's plugin took two keys and two IVs, and no MAC key, so neither side's MACs can be checked.
    const keys = Object.entries({ 'client-to-server': clientToServer, 'server-to-client': serverToClient })
      .map(([way, { iv, key }]) => `iv-${way} ${toHex(iv)}\nkey-${way} ${toHex(key)}\n`)
      .join('');
    const { client, server } = await read(path, { keys, showSecrets: true }, ['unchecked', 'unchecked']);
    expect(namesOf(client)).to.eql([...OPENING.client, 'USERAUTH_REQUEST', 'USERAUTH_REQUEST', 'USERAUTH_REQUEST']);
    expect(namesOf(server)).to.eql([...OPENING.server, 'USERAUTH_FAILURE', 'USERAUTH_FAILURE', 'DISCONNECT']);

    // Figure 5. EXT_INFO is left out, as it has grown since.
    const lengthsOf = (messages) => messages.map(({ packet }) => packet.length);
    expect(lengthsOf(after('NEWKEYS', client))).to.eql([68, 84, 100, 100]);
    expect(lengthsOf(after('EXT_INFO', server))).to.eql([68, 68, 68, 148]);

    // Figures 7 to 10.
    const [none, wrong] = all('USERAUTH_REQUEST', client);
    expect(none).to.eql({ username: 'so', service: 'ssh-connection', method: 'none' });
    expect(wrong).to.include({ username: 'so', method: 'password', password: 'ciao' });
    expect(all('USERAUTH_FAILURE', server)[0]).to.eql({ methods: ['publickey', 'password'], partialSuccess: false });
    expect(all('DISCONNECT', server)[0]).to.include({
      reason: 2,
      description: 'Change of username or service not allowed: (so,ssh-connection) -> (ciao,ssh-connection)',
    });
  });

  it('a public key is asked about and then signs, with hawser ssh and hawser inspect', async () => {
    // Hawser asks first only if signing would cost the user something, such as a passphrase.
    const { ssh } = await sshdTarget({ key: await makeKeyFile('ed25519', { args: ['-a1'], passphrase: 'ciao' }) });
    const [keylog, capture] = ['keys', 'capture'].map((name) => join(tempFolder(), name));
    const flags = [`-oKexAlgorithms=${KEX[0]}`, '--keylog', keylog, '--capture', capture];
    expect(await ssh(flags, 'true', { env: askpass(['ciao']).env })).to.include({ exitCode: 0 });
    const inspected = await runHawser(['inspect', capture, '--keylog', keylog, '--json']);
    const { client, server } = sides(JSON.parse(inspected.stdout).findings);

    const ofClient = [...OPENING.client, 'USERAUTH_REQUEST', 'USERAUTH_REQUEST', 'CHANNEL_OPEN'];
    const ofServer = [...OPENING.server, 'USERAUTH_PK_OK', 'USERAUTH_SUCCESS', ...WELCOME, 'DEBUG'];
    expect(namesOf(client).slice(0, ofClient.length)).to.eql(ofClient);
    expect(namesOf(server).slice(0, ofServer.length)).to.eql(ofServer);

    // Figures 11 and 12. Since 8.9, sshd offers a form of `publickey` that signs its host key too.
    const [asking, signing] = all('USERAUTH_REQUEST', client);
    expect(asking).to.include({ signed: false }).and.not.have.property('signature');
    expect(signing).to.include({ signed: true, method: 'publickey-hostbound-v00@openssh.com' });
    expect(signing).to.have.property('signature');
    const keyOf = (messages, name) => messages.find((each) => each.name === name).fields.find((f) => f.name === 'key');
    const blob = ({ fields }) => fields.map(({ value, hex }) => value ?? hex);
    expect(blob(keyOf(server, 'USERAUTH_PK_OK'))).to.eql(blob(keyOf(client, 'USERAUTH_REQUEST')));
  });

  it('a remote shell gets a terminal, and runs ls', async () => {
    const { client, server } = await recorded(target, async (connection) => {
      const shell = await connection.shell({ pty: { term: 'xterm', columns: 80, rows: 24 } });
      await shell.stdin.write('ls -d /u?r; exit\n');
      await shell.stdout.text();
      await shell.exit;
    });

    // The report's client also sent a window-change between the two requests, and widened its window of 64,000 bytes. Ours is
    // 2 MiB from the start. The report's capture stops before the end.
    const ending = ['CHANNEL_CLOSE', 'DISCONNECT'];
    expect(namesOf(client)).to.eql(['CHANNEL_OPEN', 'CHANNEL_REQUEST', 'CHANNEL_REQUEST', 'CHANNEL_DATA', ...ending]);
    const ofServer = [
      ...WELCOME,
      ...['CHANNEL_OPEN_CONFIRMATION', 'CHANNEL_SUCCESS', 'CHANNEL_WINDOW_ADJUST', 'CHANNEL_SUCCESS', 'CHANNEL_DATA'],
    ];
    expect(namesOf(server).slice(0, ofServer.length)).to.eql(ofServer);

    expect(all('CHANNEL_OPEN', client)[0]).to.include({ channelType: 'session' });
    expect(all('CHANNEL_OPEN_CONFIRMATION', server)[0]).to.include({ sender: 0, window: 0, maxPacket: 32768 });
    const [terminal, shell] = all('CHANNEL_REQUEST', client);
    expect(terminal).to.include({ name: 'pty-req', wantReply: true, term: 'xterm', columns: 80 });
    expect(shell).to.include({ name: 'shell' });
    expect(dataOf(client)).to.equal('ls -d /u?r; exit\n');
    expect(dataOf(server)).to.include('/usr');
  });

  it('direct forwarding carries an HTTP request and its answer', async () => {
    const [request, page] = ['GET / HTTP/1.1\n\n\n', `HTTP/1.1 200 OK\r\n\r\n${'<p>Ciao'.repeat(7000)}`];
    const port = await listenOnLoopback((socket) => void socket.once('data', () => socket.end(page)).resume());
    let origin;
    const { client, server } = await recorded(target, async (connection) => {
      const forward = await connection.forwardLocal({ port: 0 }, { host: LOOPBACK, port });
      const socket = await dialLoopback(forward.port);
      origin = socket.localPort;
      await socket.end(request).toArray();
      await connection.idle();
    });

    // Here too the report has a CHANNEL_WINDOW_ADJUST from its client, for which ours has no need.
    expect(namesOf(client)).to.eql(['CHANNEL_OPEN', 'CHANNEL_DATA', 'CHANNEL_EOF', 'CHANNEL_CLOSE', 'DISCONNECT']);
    expect(namesOf(server)).to.eql([
      ...WELCOME,
      ...['CHANNEL_OPEN_CONFIRMATION', 'CHANNEL_DATA', 'CHANNEL_EOF', 'CHANNEL_CLOSE'],
    ]);
    expect(Object.values(all('CHANNEL_OPEN', client)[0]).toSpliced(1, 3)).to.eql([
      ...['direct-tcpip', LOOPBACK, port, LOOPBACK, origin],
    ]);
    expect([dataOf(client), dataOf(server)]).to.eql([request, page]);
  });
});
