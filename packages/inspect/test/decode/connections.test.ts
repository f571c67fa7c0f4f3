import { expect } from 'chai';
import fc from 'fast-check';
import { hex, join, pcap } from '../capture/made-captures.ts';
import { clearPacket, converse, framesOf, payloadOf, read, ROLES, scripted } from './conversations.ts';

describe('finding SSH in a capture', () => {
  let talk;
  before(() => (talk = converse({ algorithms: { compression: ['zlib@openssh.com'] } })));
  const readTurns = (turns, options) => read(pcap(framesOf(turns, options)), { keyLog: talk.keyLog });

  it('reads call home, even with the client on port 22', async () => {
    const found = await readTurns(talk.turns, { dialler: 'server' });
    expect(found.findings[0]).to.deep.include({ dialler: 'server', client: { address: '10.0.0.2', port: 22 } });
    expect(found.traced).to.eql(talk.traced);
  });

  it('tells the roles from the first message of the method where KEXINIT has no signal', async () => {
    const kexInit = payloadOf(20, Buffer.alloc(16), 'curve25519-sha256', ...Array(9).fill('x'), Buffer.alloc(5));
    const turns = ROLES.map((role) => [role, join(Buffer.from('SSH-1.99-old\n'), clearPacket(kexInit))]);
    const found = await readTurns([...turns, ['client', clearPacket(payloadOf(30, 'Q'))]], { dialler: 'server' });
    expect(found.findings[0].dialler).to.equal('server');
    expect(found.all('negotiation')[0].strictKex).to.equal(false);
  });

  for (const [form, header, linesBefore] of [
    ['textual', Buffer.from('PROXY TCP4 192.0.2.1 192.0.2.2 1 22\r\n'), ['PROXY TCP4 192.0.2.1 192.0.2.2 1 22']],
    ['binary', hex('0d0a0d0a000d0a515549540a 2111 000c c0000201 c0000202 0001 0016'), []],
  ]) {
    it(`passes a ${form} PROXY header and a server's greeting, in segments of seven bytes`, async () => {
      const found = await readTurns([['client', header], ['server', 'Ahoy\r\n\r\n'], ...talk.turns], { size: 7 });
      expect([found.problems, found.traced]).to.eql([[], talk.traced]);
      expect(Object.fromEntries(found.all('identification').map((each) => [each.sender, each.linesBefore]))).to.eql({
        client: linesBefore,
        server: ['Ahoy', ''],
      });
      expect(found.sentBy('client')[0].packet.offset).to.equal(header.length + 'SSH-2.0-Hawser\r\n'.length);
    });
  }

  it('ignores other protocols, and numbers SSH connections alone', async () => {
    const web = [
      ['client', 'GET / HTTP/1.1\r\n\r\n'],
      ['server', 'HTTP/1.1 200 OK\r\n\r\nSSH-2.0-quoted\r\nis a banner'],
    ];
    const all = [web, talk.turns, [['client', hex('16030100')]], talk.turns].map((turns, i) =>
      framesOf(turns, { port: 40000 + i }),
    );
    const found = await read(pcap(all[1].flatMap((_, i) => all.flatMap((frames) => frames[i] ?? []))), {
      keyLog: talk.keyLog,
    });
    expect(found.all('connection').map(({ connection, client }) => [connection, client.port])).to.eql([
      [1, 40001],
      [2, 40003],
    ]);
    expect(found.all('message')).to.have.length(2 * Object.values(talk.traced).flat().length);
  });

  it('reads one direction that was captured wholly before the other', async () => {
    const found = await readTurns(ROLES.flatMap((role) => talk.turns.filter(([sender]) => sender === role)));
    expect([found.problems, found.said('client')]).to.eql([[], (await readTurns(talk.turns)).said('client')]);
  });

  it('says that a connection began before the capture', async () => {
    const found = await readTurns(talk.turns.slice(6), { syn: false });
    expect(found.findings.map(({ text }) => text).join()).to.match(/^The connection .* began before the capture/);
  });

  it('names SSH version 1', async () => {
    const found = await readTurns([['server', 'SSH-1.5-old\n']]);
    expect(found.all('problem')[0].text).to.include('does not speak SSH version 2');
  });

  describe('that is damaged', () => {
    const lastTurn = (change) => [...talk.turns.slice(0, -1), ...change(talk.turns.at(-1)[1])];

    for (const [damage, change, kind, why] of [
      ['a cut packet', (bytes) => [['client', bytes.subarray(0, 9)]], 'cut', /ends 9 bytes into a packet/],
      [
        'a gap',
        (bytes) => [
          ['client', bytes.subarray(0, 9), 'lost'],
          ['client', bytes.subarray(9)],
        ],
        'cut',
        /missing|lacks/,
      ],
      ['a changed bit', (bytes) => [['client', bytes.with(9, bytes[9] ^ 1)]], 'malformed', /its MAC is wrong/],
    ]) {
      it(`gives all before ${damage}, and says where it is`, async () => {
        const found = await readTurns(lastTurn(change));
        const { offset, length } = found.sentBy('client').at(-1).packet;
        expect(found.traced).to.eql({ ...talk.traced, client: talk.traced.client.slice(0, -1) });
        expect(found.problems).to.eql([`client ${kind}`]);
        expect(found.all('problem')[0].text)
          .to.match(why)
          .and.include(`from byte ${offset + length} on`);
      });
    }

    it('never throws, and ends each connection that it starts', async () => {
      const edits = fc.array(fc.tuple(fc.nat(5), fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
      const property = fc.asyncProperty(edits, fc.nat(), async (changes, cut) => {
        const turns = talk.turns.map(([role, bytes]) => [role, Buffer.from(bytes)]);
        for (const [turn, at, byte] of changes) turns[turn][1][at % turns[turn][1].length] = byte;
        const file = pcap(framesOf(turns));
        const found = await read(file.subarray(0, 24 + (cut % (2 * file.length))), { keyLog: talk.keyLog });
        expect(found.all('end')).to.have.length(found.all('connection').length);
      });
      await fc.assert(property, { numRuns: 150 });
    });

    it('keeps every field within its payload, whatever the messages', async () => {
      const word = fc.constantFrom('password', 'publickey', 'pty-req', 'ssh-rsa', 'constructor', '__proto__', '');
      const part = fc.oneof(
        word,
        fc.uint8Array({ maxLength: 6 }),
        word.map((name) => payloadOf(0, payloadOf(0, name).subarray(1)).subarray(1)),
      );
      const number = fc.oneof(fc.constantFrom(7, 20, 21, 30, 31, 50, 60, 61, 80, 90, 98), fc.nat(255));
      const message = fc.tuple(fc.constantFrom(...ROLES), number, fc.array(part, { maxLength: 12 }));
      const property = fc.asyncProperty(fc.array(message), async (messages) => {
        const found = await read(scripted(...messages.map(([role, n, parts]) => [role, payloadOf(n, ...parts)])));
        expect(found.all('end')).to.have.length(1);
        for (const { fields, payload } of found.all('message')) {
          for (const { offset, length } of fields) expect(offset + length).to.be.within(2, payload.length);
        }
      });
      await fc.assert(property, { numRuns: 200 });
    });
  });
});
