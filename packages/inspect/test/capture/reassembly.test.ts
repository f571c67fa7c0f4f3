import { expect } from 'chai';
import fc from 'fast-check';
import { CaptureReader } from '../../src/capture/capture-reader.ts';
import { connectionsIn, FIN, packet, pcap, pcapRecord, RST, SYN, type Sent } from './made-captures.ts';

const read = (...sent: Sent[]) => connectionsIn(pcap(sent.map(packet)));
const handshake = (first = 100, second = 500): Sent[] => [
  { from: 0, seq: first - 1, flags: SYN },
  { from: 1, seq: second - 1, ack: first, flags: SYN },
];
const LACKS = 'the capture lacks the TCP segments that follow byte';

describe('TCP reassembly', () => {
  /** A text, and segments that cover it, with repeats and overlaps. */
  const streamFrom = (from: number) =>
    fc
      .record({
        pieces: fc.array(fc.string({ minLength: 1 }), { minLength: 1 }),
        repeats: fc.array(fc.tuple(fc.nat(), fc.integer({ min: 1, max: 30 }))),
        origin: fc.oneof(
          ...[0, 2 ** 31, 2 ** 32].map((edge) => fc.integer({ min: -40, max: 1 }).map((by) => edge + by)),
        ),
      })
      .map(({ pieces, repeats, origin }) => {
        const text = pieces.join('');
        const spans = [
          ...pieces.map((piece, index) => [pieces.slice(0, index).join('').length, piece.length]),
          ...repeats.map(([start, length]) => [start % text.length, length]),
        ];
        const data = spans.map(([at, length]) => ({ from, seq: origin + at, data: text.slice(at, at + length) }));
        return { text, origin, data, fin: { from, seq: origin + text.length, flags: FIN } };
      });
  const shuffled = <T>(items: T[]) => fc.shuffledSubarray(items, { minLength: items.length });

  it('gives the same bytes for any order, repeat and overlap, across the wrap of sequence numbers', () => {
    const cases = fc
      .tuple(streamFrom(0), streamFrom(1))
      .chain(([a, b]) => shuffled<Sent>([...a.data, ...b.data, a.fin, b.fin]).map((order) => ({ a, b, order })));
    fc.assert(
      fc.property(cases, ({ a, b, order }) => {
        const found = read(...handshake(a.origin, b.origin), ...order);
        expect(found).to.have.length(1);
        expect(found[0]).to.deep.include({ dialler: 0, sent: [a.text, b.text], gaps: [], how: 'fin' });
      }),
    );
  });

  it('gives exactly what precedes a lost byte, and then a gap', () => {
    const cases = fc.tuple(streamFrom(0), fc.nat()).chain(([stream, choice]) => {
      const lost = stream.origin + (choice % stream.text.length);
      const kept = stream.data.flatMap(({ seq, data }) => [
        { from: 0, seq, data: data.slice(0, Math.max(0, lost - seq)) },
        { from: 0, seq: Math.max(seq, lost + 1), data: data.slice(Math.max(0, lost + 1 - seq)) },
      ]);
      return shuffled<Sent>([...kept, stream.fin]).map((order) => ({ ...stream, lost: lost - stream.origin, order }));
    });
    fc.assert(
      fc.property(cases, ({ text, origin, lost, order }) => {
        const [found] = read(...handshake(origin), ...order);
        expect(found).to.deep.include({ sent: [text.slice(0, lost), ''], gaps: [`0: ${LACKS} ${lost}`] });
      }),
    );
  });

  it('reports lost bytes of which only the ACK was captured', () => {
    const [found] = read(...handshake(), { from: 0, seq: 100, data: 'ab' }, { from: 1, seq: 500, ack: 110 });
    expect(found.gaps).to.deep.equal([`0: ${LACKS} 2`]);
  });

  it('drops keep-alive probes', () => {
    const probe = (seq: number) => ({ from: 0, seq, data: '\0' });
    const data = (seq: number) => ({ from: 0, seq, data: 'ab' });
    const [found] = read(...handshake(), probe(99), data(100), probe(101), { from: 0, seq: 101 }, data(102));
    expect(found).to.deep.include({ sent: ['abab', ''], gaps: [], how: 'capture-ended' });
  });

  it('does without the SYN, and takes the start of the other stream from the first ACK', () => {
    const [found] = read(
      { from: 0, seq: 100, ack: 500, data: 'ab' },
      { from: 1, seq: 502, data: 'yz' },
      { from: 1, seq: 500, data: 'wx' },
    );
    expect(found).to.deep.include({ dialler: undefined, sent: ['ab', 'wxyz'], gaps: [] });
  });

  it('tells the dialler from the SYN-ACK alone, and is not misled by a late or repeated SYN', () => {
    const [syn, synAck] = handshake();
    const found = read(synAck, syn, { from: 0, seq: 100, data: 'ab' }, syn, synAck);
    expect(found).to.have.length(1);
    expect(found[0]).to.deep.include({ ends: ['10.0.0.2 22', '10.0.0.1 40000'], dialler: 1, sent: ['', 'ab'] });
  });

  it('reads the data of a SYN (TCP Fast Open)', () => {
    const [found] = read({ from: 0, seq: 99, flags: SYN, data: 'ab' }, { from: 0, seq: 102, data: 'cd' });
    expect(found.sent[0]).to.equal('abcd');
  });

  it('keeps apart connections between the same ports, whether or not the first was seen to end', () => {
    const found = read(
      ...[...handshake(), { from: 0, seq: 100, data: 'one' }],
      ...[...handshake(200, 600), { from: 0, seq: 200, data: 'two' }, { from: 1, seq: 600, flags: RST }],
      { from: 0, seq: 200, data: 'two' },
      ...[...handshake(300, 700), { from: 0, seq: 300, data: 'three' }, { from: 0, seq: 305, flags: RST }],
      { from: 0, seq: 1e9, data: 'four' },
    );
    expect(found.map(({ sent, how }) => `${sent[0]} ${how}`)).to.deep.equal([
      'one capture-ended',
      'two reset',
      'three reset',
      'four capture-ended',
    ]);
  });

  it('passes over a stray reset, and lets a true one wait for the data that it overtook', () => {
    const [found] = read(
      ...handshake(),
      { from: 0, seq: 1e9, flags: RST },
      { from: 0, seq: 100, data: 'ab' },
      { from: 0, seq: 104, flags: RST },
      { from: 0, seq: 102, data: 'cd' },
    );
    expect(found).to.deep.include({ sent: ['abcd', ''], gaps: [], how: 'reset' });
  });

  it('finds no gap where a reset follows a FIN', () => {
    const [found] = read(...handshake(), { from: 0, seq: 100, flags: FIN }, { from: 0, seq: 101, flags: RST });
    expect(found).to.deep.include({ gaps: [], how: 'reset' });
  });

  describe('in bounded memory', () => {
    const feed = (reader: CaptureReader, sent: Sent) => reader.push(pcapRecord(packet(sent)));

    it('gives up the oldest hole once 32 MiB wait, and spares a younger one', () => {
      const reader = new CaptureReader();
      const data = Buffer.alloc(60_000);
      reader.push(pcap([packet(handshake()[0]), packet({ ...handshake()[0], port: 1 })]));
      const events = [];
      for (let index = 1; index < 600; index++) {
        events.push(...feed(reader, { from: 0, seq: 100 + index * data.length, data }));
        if (index === 2) feed(reader, { from: 0, seq: 101, data: 'b', port: 1 });
      }
      events.push(...feed(reader, { from: 0, seq: 100, data: 'a', port: 1 }));
      expect(events.map((event) => `${event.type} ${'connection' in event && event.connection}`)).to.deep.equal([
        'gap 1',
        'data 2',
        'data 2',
      ]);
    });

    it('forgets other traffic before any SSH connection', () => {
      const reader = new CaptureReader();
      reader.push(pcap([packet({ from: 1, seq: 0, data: 'Hi\r\nSS' }), packet({ from: 1, seq: 6, data: 'H-2.0' })]));
      const closed = [];
      for (let port = 1000; port < 1000 + 8194; port++) {
        closed.push(...feed(reader, { from: 0, seq: 0, flags: SYN, port }).filter((event) => event.type === 'close'));
      }
      expect(closed.map((event) => event.connection)).to.deep.equal([2, 3]);
      expect(feed(reader, { from: 1, seq: 11, data: '-x' })[0]).to.include({ type: 'data', connection: 1 });
    });
  });
});
