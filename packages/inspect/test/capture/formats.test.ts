import { gzipSync } from 'node:zlib';
import { needsPeers, peerFile, runOrThrow, tempFile } from '@hawser/testkit';
import { SshError } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { CaptureReader } from '../../src/capture/capture-reader.ts';
import * as made from './made-captures.ts';

const { block, connectionsIn, described, enhanced, eventsOf, hex, ipv4, ipv6, join, packet } = made;
const { pcap, problemsIn, section, tcp, u32 } = made;

const TEXT = 'SSH-2.0-x\r\n';
const segment = tcp({ from: 0, seq: 100, data: TEXT });
const [v4, v6] = [ipv4(0, segment), ipv6(0, segment)];
const macs = Buffer.alloc(12, 2);
const [front, back] = [segment.subarray(0, 24), segment.subarray(24)];
const sixFragment = (place: string, bytes: Buffer) => ipv6(0, join(hex(`0600 ${place} 00000001`), bytes), { next: 44 });

/** A link type, and frames that come to TEXT. */
const FRAMES: Record<string, [number, ...Buffer[]]> = {
  'Ethernet with padding': [1, join(macs, hex('0800'), v4, Buffer.alloc(6))],
  'two VLAN tags': [1, join(macs, hex('88a8 0001 8100 0002 86dd'), v6)],
  'Linux cooked': [113, join(hex('0000 0304 0006 0000000000000000 0800'), v4)],
  'Linux cooked 2': [276, join(hex('86dd 0000 00000001 0304 00 06 0000000000000000'), v6)],
  'macOS loopback': [0, join(hex('1e000000'), v6)],
  'OpenBSD loopback': [108, join(hex('00000002'), v4)],
  'raw IPv4': [228, v4],
  'raw IPv6': [229, v6],
  'IPv4 options': [101, join(hex('4600'), made.u16(v4.length + 4), v4.subarray(4, 20), hex('01010100'), segment)],
  'IPv4 with no length, as with TSO': [101, ipv4(0, segment, { length: 0 })],
  'IPv6 with no length, as with TSO': [101, ipv6(0, segment, { length: 0 })],
  'IPv6 extension headers': [
    101,
    ipv6(0, join(hex('3c00 0104 00000000 3300 0104 00000000 0602 0000'), Buffer.alloc(12, 1), segment), { next: 0 }),
  ],
  'IPv4 fragments out of order': [101, ipv4(0, back, { fragment: 3 }), ipv4(0, front, { fragment: 0x2000 })],
  'IPv6 fragments': [101, sixFragment('0001', front), sixFragment('0018', back)],
};

const at = (index: number) => packet({ from: 0, seq: index, data: 'abcdef'[index] });
const keyLog = '00 SHARED_SECRET 01\n';
const PCAPNG = join(
  section(),
  block(10, Buffer.from('TLSK'), u32(1), Buffer.from('\n')),
  block(10, Buffer.from('SSHK'), u32(keyLog.length), Buffer.from(keyLog)),
  described(101),
  described(108, '0009 0001 8a000000  000e 0008 00000000 00000064  0000 0000'),
  enhanced(0, 1_700_000_000_000_500, at(0)),
  block(4, u32(0)),
  enhanced(1, 512, join(u32(2), at(1))),
  block(0xbad, u32(32473), u32(0)),
  block(2, ...[0, 0, 3_000_000, 41, 41].map(u32), at(2)),
  block(3, u32(41), at(3)),
  section(),
  described(228, '0009 0001 09000000'),
  enhanced(0, 5e9, at(4)),
);
const moments = (file: Buffer) =>
  eventsOf(file).flatMap((event) => (event.type === 'data' ? [[event.frame, event.time]] : []));

describe('capture formats', () => {
  for (const [name, [linkType, ...frames]] of Object.entries(FRAMES)) {
    it(`reads ${name}`, () => {
      expect(connectionsIn(pcap(frames, { linkType })).map(({ sent }) => sent)).to.deep.equal([[TEXT, '']]);
    });
  }

  it('gives IPv6 addresses in their short form', () => {
    expect(connectionsIn(pcap([v6]))[0].ends).to.deep.equal(['2001:db8::1 40000', '2001:db8::2 22']);
  });

  it('passes over what is not TCP', () => {
    const frames = [join(macs, hex('0806'), v4), join(macs, hex('0800'), ipv4(0, segment, { protocol: 17 }))];
    expect(eventsOf(pcap(frames, { linkType: 1 }))).to.deep.equal([]);
  });

  it('reads pcap in microseconds and nanoseconds, also when two files were joined', () => {
    expect(moments(join(pcap([at(0)]), pcap([at(1)], { magic: 'a1b23c4d' })))).to.deep.equal([
      [1, 1_700_000_000_250],
      [2, 1_700_000_000_000.25],
    ]);
  });

  it("reads pcapng's sections, interfaces, clocks, kinds of packet and SSH secrets", () => {
    expect(connectionsIn(PCAPNG)[0].sent[0]).to.equal('abcde');
    expect(moments(PCAPNG).join(' ')).to.equal('1,1700000000000.5 2,100500 4,3000 5,3000 6,5000');
    expect(eventsOf(PCAPNG).filter(({ type }) => type === 'key-log')).to.deep.equal([
      { type: 'key-log', text: keyLog },
    ]);
  });

  it('gives the same events for any split, from a buffer that is reused', () => {
    fc.assert(
      fc.property(
        fc.constantFrom(PCAPNG, pcap([at(0), at(2), at(1)])),
        fc.integer({ min: 1, max: 90 }),
        (file, size) => {
          const reader = new CaptureReader();
          const buffer = Buffer.alloc(size);
          const events = [];
          for (let start = 0; start < file.length; start += size) {
            events.push(...reader.push(buffer.subarray(0, file.copy(buffer, 0, start))));
          }
          expect([...events, ...reader.end()]).to.deep.equal(eventsOf(file));
        },
      ),
      { numRuns: 50 },
    );
  });

  describe('beside tshark', () => {
    needsPeers('tshark');

    it('numbers, times and reads those frames as it does', async () => {
      const kinds = Object.values(FRAMES);
      // Each kind gets ports of its own, or tshark would take all but the first for repeats.
      const ownPort = (frame: Buffer, index: number) =>
        hex(frame.toString('hex').replace('9c400016', `9d${(16 + index).toString(16)}0016`));
      const file = join(
        PCAPNG,
        section(),
        ...kinds.map(([linkType]) => described(linkType)),
        ...kinds.flatMap(([, ...frames], index) => frames.map((frame) => enhanced(index, 1e6, ownPort(frame, index)))),
      );
      const fields = ['frame.number', 'frame.time_epoch', 'tcp.payload'].flatMap((field) => ['-e', field]);
      const args = [
        '-n',
        '-r',
        tempFile('made.pcapng', file),
        '-o',
        'ipv6.tso_support:TRUE',
        '-Y',
        'tcp',
        '-T',
        'fields',
        ...fields,
      ];
      const theirs = (await runOrThrow(peerFile('tshark', 'tshark'), args)).trim().split('\n');
      const ours = eventsOf(file).flatMap((event) => {
        if (event.type !== 'data') return [];
        // Frame 5 is the simple packet, which has no time.
        const time = event.frame === 5 ? '' : `${(event.time / 1000).toFixed(6)}000`;
        return [`${event.frame}\t${time}\t${Buffer.from(event.bytes).toString('hex')}`];
      });
      expect(ours).to.have.length(5 + kinds.length);
      expect(ours).to.deep.equal(theirs);
    });
  });
});

describe('a capture that is cut or damaged', () => {
  it('gives what precedes the cut, and says where that is', () => {
    const file = pcap([at(0), at(1)]);
    for (const length of [82, 100, file.length - 1]) {
      const cut = file.subarray(0, length);
      expect(connectionsIn(cut)[0]).to.deep.include({ sent: ['a', ''], how: 'capture-ended' });
      const why = 'The capture is cut short: it ends within the record that starts at byte 81.';
      expect(problemsIn(cut)).to.deep.equal([{ type: 'problem', frame: 2, why }]);
    }
  });

  it('blames the snapshot length for frames that it cut', () => {
    const [found] = connectionsIn(pcap([v4], { snap: 44 }));
    expect(found.sent[0]).to.equal('SSH-');
    expect(found.gaps.join()).to.match(/^0: the snapshot length cut/);
    expect(problemsIn(pcap([v4, v4], { snap: 30 })).map(({ why }) => why)).to.match(/^[^,]*short of their TCP[^,]*$/);
  });

  it('names a link type that it cannot read, once, and reads the other interfaces', () => {
    const file = join(section(), described(127), described(101), ...[0, 0, 1].map((from) => enhanced(from, 0, v4)));
    expect(problemsIn(file)).to.have.length(1);
    expect(problemsIn(file)[0].why).to.include('link type 127');
    expect(connectionsIn(file)[0].sent[0]).to.equal(TEXT);
  });

  const start = join(section(), described(101), enhanced(0, 0, v4));
  for (const [why, file] of Object.entries({
    'a block claims 0 bytes': join(start, Buffer.alloc(64)),
    'a block claims 4294967292 bytes': join(start, u32(6), u32(-4), u32(0)),
    'a block claims 12 bytes': join(start, block(6)),
    'the two lengths of a block differ': join(start, u32(99), u32(12), u32(16)),
    'an interface that was never described': join(start, enhanced(1, 0, v4)),
    'a frame is longer than its block': join(start, block(6, ...[0, 0, 0, 9, 9].map(u32))),
    'a frame claims 4294967295 bytes': join(pcap([v4]), Buffer.alloc(16, 255)),
    'a frame is empty': join(pcap([v4]), Buffer.alloc(64)),
  })) {
    it(`stops where ${why}`, () => {
      expect(problemsIn(file)).to.have.length(1);
      expect(problemsIn(file)[0].why).to.include(why);
      expect(connectionsIn(file)[0].sent[0]).to.equal(TEXT);
    });
  }

  it('closes every connection that it opened, whichever bytes are changed', () => {
    const files = [PCAPNG, ...Object.values(FRAMES).map(([linkType, ...frames]) => pcap(frames, { linkType }))];
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 5 });
    fc.assert(
      fc.property(fc.constantFrom(...files), changes, (file, changed) => {
        const copy = Buffer.from(file);
        for (const [place, value] of changed) copy[6 + (place % (copy.length - 6))] = value;
        expect(connectionsIn(copy).map(({ how }) => how)).not.to.include(undefined);
      }),
      { numRuns: 500 },
    );
  });

  for (const [says, file] of Object.entries({
    'It is empty': Buffer.alloc(0),
    'too short': PCAPNG.subarray(0, 4),
    'It is text': Buffer.from('12:00:00.000000 IP 127.0.0.1.22 > …'),
    gzip: gzipSync(PCAPNG),
    'UTF-16': Buffer.from(`\ufeff${PCAPNG.toString('latin1')}`, 'utf16le'),
    'binary mode': Buffer.from(PCAPNG.toString('latin1').replaceAll('\n', '\r\n'), 'latin1'),
  })) {
    it(`refuses what is no capture, saying "${says}"`, () => {
      expect(() => eventsOf(file)).to.throw(SshError, new RegExp(`^This is not a pcap or pcapng capture\\..*${says}`));
    });
  }
});
