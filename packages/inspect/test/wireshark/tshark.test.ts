import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { wiresharkPlugin } from '@hawser/inspect';
import { needsPeers, tempFolder, tshark } from '@hawser/testkit';
import { printable } from '@hawser/wire';
import { expect } from 'chai';
import { BANNER, COMMAND, joined, PASSWORD, record } from '../text/recording.ts';

const LUA = ['-X', 'lua_script:plugin/ssh-payload.lua'];
const columns = (...fields) => ['-T', 'fields', ...fields.flatMap((field) => ['-e', field])];

async function save(findings) {
  const plugin = tempFolder();
  for (const [name, text] of Object.entries(wiresharkPlugin(findings))) {
    writeFileSync(join(plugin, name), await joined(text));
  }
  return { plugin };
}

function stock({ capture, keyLog, port }, args) {
  return tshark(capture, ['-o', 'ssh.keylog_file:keys', '-d', `tcp.port==${port},ssh`, ...args], { keys: keyLog });
}

describe('Wireshark', () => {
  needsPeers('tshark');
  let plain, hard, files;
  before(async () => {
    plain = await record({ algorithms: { kex: ['curve25519-sha256'], cipher: ['aes128-gcm@openssh.com'] } });
    // A post-quantum exchange, compression and a rekey.
    hard = await record({ algorithms: { compression: ['zlib@openssh.com'] }, rekey: true });
    files = await save(hard.findings());
  });

  // Without -d, Wireshark's guesses at an unknown port take random bytes for other protocols.
  const aided = (args, plugin = files) =>
    tshark(hard.capture, [...LUA, '-d', `tcp.port==${hard.port},ssh`, ...args], plugin);

  it('decrypts our capture from our key log alone, but not every kind', async () => {
    const args = columns('ssh.message_code', 'ssh.userauth_user_name', 'ssh.userauth_password');
    expect(await stock(plain, args)).to.include(`50\tada\t${PASSWORD}\n`);
    const unaided = await stock(hard, args);
    expect(unaided).to.match(/^20\t/m).and.not.include('ada');
  });

  it('shows every message in its frame with our dissector, and names it in the Info column', async () => {
    const expected = new Map();
    for await (const { type, frame, name } of hard.findings()) {
      if (type === 'message') expected.set(frame, [...(expected.get(frame) ?? []), name]);
    }
    expect([...expected.values()].some((names) => names.length > 1)).to.equal(true);
    const args = ['-Y', 'ssh_payload.name', ...columns('frame.number', 'ssh_payload.name')];
    expect(await aided(args)).to.equal([...expected].map((entry) => `${entry.join('\t')}\n`).join(''));
    // Twice over, as the GUI dissects. The field _ws.col.info would not do: it is taken before post-dissectors run.
    const summary = (await aided(['-2'])).split('\n');
    for (const [frame, names] of expected) expect(summary[frame - 1]).to.match(new RegExp(`, ${names.join(', ')}$`));
  });

  it('filters on numbers, text, booleans, bytes and the names in a list', async () => {
    for (const [filter, name] of [
      ['ssh_payload.channel_request.status > 6 && ssh_payload.compressed == true', 'CHANNEL_REQUEST'],
      ['ssh_payload.channel_data.data == 61:68:6f:79:0a && ssh_payload.number == 94', 'CHANNEL_DATA'],
      ['ssh_payload.userauth_request.username == "ada" && ssh_payload.sender == "client"', 'USERAUTH_REQUEST'],
      ['ssh_payload.kexinit.kex == "curve25519-sha256" && ssh_payload.encrypted == true', 'KEXINIT'],
    ]) {
      const shown = await aided(['-Y', filter, ...columns('ssh_payload.name')]);
      for (const row of shown.trimEnd().split('\n')) expect(row.split(','), filter).to.include(name);
    }
  });

  it('has the tree and the bytes, with hostile text as text and no password', async () => {
    const tree = await aided(['-O', 'ssh_payload', '-x']);
    expect(tree).to.include('\nSSH Payload\n').and.not.include('Lua Error');
    expect(tree).to.include(`command: ${printable(COMMAND)}\n`);
    expect(tree).to.include(`message: ${printable(BANNER)}\n`);
    expect(tree).to.match(/CHANNEL_DATA \(14 bytes\):\n0000 {2}5e 00 00 00 00 00 00 00 05 61 68 6f 79 0a/);
    expect(tree).to.include('password: (hidden)');
    const data = readFileSync(join(files.plugin, 'ssh-payload.tsv'), 'utf8');
    expect(data).not.to.include(PASSWORD).and.not.include(Buffer.from(PASSWORD).toString('hex'));
  });

  it('leaves alone the frames of another capture, even with the same ports or the same times', async () => {
    async function* changed(change) {
      for await (const finding of hard.findings()) yield { ...finding, ...change(finding) };
    }
    const later = await save(changed(({ time }) => ({ time: time + 1 })));
    const elsewhere = await save(changed(() => ({ server: { address: '127.0.0.1', port: 22 } })));
    for (const plugin of [later, elsewhere]) {
      expect(await aided(['-Y', 'ssh_payload'], plugin)).to.equal('');
    }
  });
});
