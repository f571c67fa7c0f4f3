import { aes128Cbc } from '@hawser/legacy';
import { expect } from 'chai';
import { block, described, enhanced, join, section, u32 } from '../capture/made-captures.ts';
import { converse, framesOf, keyLogOf, read, toHex } from './conversations.ts';

describe('a key log', () => {
  let talk;
  before(() => {
    // Half of all secrets have their top bit set, and so a leading zero.
    for (let seed = 0; !talk?.keyLog.includes('SECRET 00'); seed++) talk = converse({ seed: String(seed) });
  });

  for (const [form, change] of Object.entries({
    'CRLF and a BOM': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
    'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    'comments, tabs and capitals': (text) => `# keys\n\n${text.toUpperCase().replaceAll(' ', '\t ').trim()} # last`,
    'K without its leading zero': (text) => text.replaceAll('SECRET 00', 'SECRET '),
    'a wrong line before the right one': (text) => `${text.slice(0, 32)} SHARED_SECRET 1234\n${text}`,
  })) {
    it(`may have ${form}`, async () => {
      expect(change(talk.keyLog)).to.not.equal(talk.keyLog);
      const found = await read(talk.capture, { keyLog: change(talk.keyLog) });
      expect([found.problems, found.traced]).to.eql([[], talk.traced]);
    });
  }

  it('has its damaged lines reported by number, and its others used', async () => {
    const found = await read(talk.capture, {
      keyLog: `c0ffee SHARED_SECRET c0ffee\n${talk.keyLog}${'ab'.repeat(16)} SHARED_SECRET c0ffeeg`,
    });
    expect([found.problems, found.traced]).to.eql([['file key-log'], talk.traced]);
    expect(found.all('problem')[0].text)
      .to.match(/^Lines 1, 5 of the key log/)
      .and.not.include('c0ffee');
  });

  for (const place of ['first', 'last']) {
    it(`may be the ${place} block of a pcapng file, and the frames keep their numbers`, async () => {
      const frames = framesOf(talk.turns)
        .slice(0, -2)
        .map((frame) => enhanced(0, 0, frame));
      const secrets = block(10, u32(0x5353484b), u32(talk.keyLog.length), Buffer.from(talk.keyLog));
      const found = await read(
        join(section(), described(101), ...(place === 'first' ? [secrets, ...frames] : [...frames, secrets])),
      );
      const places = ({ all }) => all('message').map(({ name, frame }) => `${frame} ${name}`);
      expect(found.problems).to.eql([]);
      expect(places(found)).to.have.members(places(await read(talk.capture, { keyLog: talk.keyLog })));
    });
  }

  it('is not needed for the clear part', async () => {
    const found = await read(talk.capture);
    expect(found.traced.client).to.eql(['0 KEXINIT', '1 KEX_ECDH_INIT', '2 NEWKEYS']);
    expect(found.problems).to.eql(['client no-key', 'server no-key']);
    const { offset, length } = found.sentBy('client').at(-1).packet;
    const sent = Buffer.concat(talk.turns.flatMap(([role, bytes]) => (role === 'client' ? [bytes] : [])));
    expect(found.all('problem')[0].text)
      .to.include(`from byte ${offset + length} on`)
      .and.include(talk.keyLog.slice(0, 32));
    expect(found.all('end')[0].unread.client).to.equal(sent.length - offset - length);
  });

  it('gives what comes before a rekey that it lacks', async () => {
    const found = await read(talk.capture, { keyLog: keyLogOf(talk.logs.client.slice(0, 1)) });
    expect(found.said('client')).to.equal('client first;');
    expect(found.all('problem')[0].text).to.include('no key for exchange 2');
  });

  for (const cipher of ['aes128-gcm@openssh.com', 'chacha20-poly1305@openssh.com', 'aes128-ctr', aes128Cbc]) {
    it(`with a wrong secret is told from damage, under ${cipher.name ?? cipher}`, async () => {
      const { capture, keyLog } = converse({ algorithms: { cipher: [cipher], mac: ['hmac-sha2-256'] }, rekeys: [] });
      const found = await read(capture, { keyLog: `${keyLog.slice(0, 47)}1234` });
      expect(found.problems).to.eql(['client wrong-key', 'server wrong-key']);
      expect(found.all('keys')[0].signatureHolds).to.equal(false);
    });
  }
});

describe('raw keys', () => {
  const lines = ({ clientToServer: up, serverToClient: down }, macs) => [
    `iv-client-to-server ${toHex(up.iv)}`,
    `IV-server-to-client: ${toHex(down.iv).replace(/..(?!$)/g, '$&:')}`,
    `C = ${toHex(up.key)}ffff`,
    `key-server-to-client ${toHex(down.key)}`,
    ...(macs ? [`E ${toHex(up.macKey)}`, `mac-key-server-to-client ${toHex(down.macKey)}`] : []),
  ];
  const fileOf = (entries, macs) =>
    ['version 1', ...entries.flatMap((entry, i) => [`exchange ${i + 1}`, ...lines(entry, macs)])].join('\n');

  for (const [cipher, mac] of [
    [aes128Cbc, 'hmac-sha2-256-etm@openssh.com'],
    ['aes128-ctr', 'hmac-sha2-512'],
  ]) {
    it(`decrypt ${cipher.name ?? cipher} with ${mac}, and say so if they cannot check it`, async () => {
      const { capture, logs, traced } = converse({ algorithms: { cipher: [cipher], mac: [mac] } });
      for (const macs of [true, false]) {
        const found = await read(capture, { keys: fileOf(logs.client, macs) });
        expect([found.problems, found.traced]).to.eql([macs ? [] : ['client unchecked', 'server unchecked'], traced]);
        expect(found.sentBy('server').at(-1).packet.macChecked).to.equal(macs);
      }
    });

    it(`that are swapped give no noise under ${mac}`, async () => {
      const { capture, logs } = converse({ algorithms: { cipher: [cipher], mac: [mac] }, rekeys: [] });
      const [{ clientToServer, serverToClient }] = logs.client;
      const found = await read(capture, {
        keys: lines({ clientToServer: serverToClient, serverToClient: clientToServer }).join('\n'),
      });
      expect(found.problems).to.eql(['client wrong-key', 'server wrong-key']);
    });
  }

  it('need no IV or MAC key for ChaCha20, and apply to the connection that they name', async () => {
    const { capture, logs, traced } = converse({ algorithms: { cipher: ['chacha20-poly1305@openssh.com'] } });
    const keys = fileOf(logs.client, true);
    expect((await read(capture, { keys: `connection 1\n${keys}` })).traced).to.eql(traced);
    expect((await read(capture, { keys: `connection 2\n${keys}` })).problems).to.eql([
      'client no-key',
      'server no-key',
    ]);
    expect(
      (await read(capture, { keys: 'C 00' }))
        .all('problem')
        .map(({ text }) => text)
        .join(),
    ).to.include('a key of 64 bytes, and the one given has 1');
  });

  it('have their mistakes named by line, without their content', async () => {
    for (const [keys, message] of [
      ['A 00\nc0ffee', /^Line 2 .* must start with/],
      ['A c0ffee1', /whole bytes/],
      ['A c0ffee\nA c0ffee', /^Line 2 .* repeats/],
      ['version 2', /version other than 1/],
      ['exchange 0', /counted from 1/],
      [`${'c0ffee00'.repeat(4)} SHARED_SECRET c0ffee`, /from a key log/],
    ]) {
      const error = await read([], { keys }).catch((thrown) => thrown);
      expect(error.message).to.match(message).and.not.include('0ffee');
    }
  });
});
