import { expect } from 'chai';
import fc from 'fast-check';
import { NetconfClientMachine } from '../../src/core/client-machine.ts';
import { Deframer } from '../../src/core/framing.ts';
import { NetconfServerMachine } from '../../src/core/server-machine.ts';
import { BASE } from '../../src/names.ts';
import { chunk, cut, feed, framed, greetedServer, hello, outputOf, rpc, VERSIONS } from './messages.ts';

const awkward = fc.constantFrom(']', ']]', ']]>', ']]>]]>', '\n##\n', '\n#1\n', '#', 'é', '⚓', '🚢', '\ufeff', 'a');
const texts = fc.array(fc.string({ unit: awkward, maxLength: 8 }), { minLength: 1, maxLength: 3 });
const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 7 }), fc.integer({ min: 1, max: 900 })), { minLength: 1 });

for (const version of VERSIONS) {
  /** Only chunks can carry the end mark as it is, which XML allows in an attribute. */
  const value = (text: string) => {
    const attribute = version === '1.1' ? ']]>]]>' : ']]>]]';
    return `<v a="${attribute}">${text.replaceAll('>', '&gt;')}</v>`;
  };

  describe(`the framing of base ${version}`, () => {
    it('gives a server the same rpcs however they are split', () => {
      const property = fc.property(texts, sizes, sizes, (texts, chunkSizes, readSizes) => {
        const rpcs = texts.map((text) => framed(rpc(value(text)), version, chunkSizes));
        const machine = new NetconfServerMachine({ sessionId: 1 });
        const got: string[] = [];
        for (const bytes of cut(Buffer.concat([hello(version), ...rpcs]), readSizes)) {
          machine.receive(bytes);
          bytes.fill(0);
          for (let event = machine.nextEvent(); event; event = machine.nextEvent()) {
            got.push(event.type === 'rpc' ? event.operation.text : event.type);
            if (event.type === 'rpc') event.reply();
          }
        }
        expect(got).to.eql(['hello', ...texts]);
      });
      fc.assert(property);
    });

    it('gives a client the same replies, raw replies and notifications however they are split', () => {
      const property = fc.property(texts, sizes, sizes, (texts, chunkSizes, readSizes) => {
        const body = texts.map(value).join('');
        const messages = [
          `<rpc-reply message-id="1">${body}</rpc-reply>`,
          `<notification>${body}</notification>`,
          `<?xml version="1.0"?><rpc-reply message-id="2">${body}</rpc-reply>`,
        ];
        const stream = Buffer.concat([hello(version, 1), ...messages.map((each) => framed(each, version, chunkSizes))]);
        const machine = new NetconfClientMachine();
        const got: string[] = [];
        const raw: Uint8Array[] = [];
        for (const bytes of cut(stream, readSizes)) {
          machine.receive(bytes);
          for (let event = machine.nextEvent(); event; event = machine.nextEvent()) {
            if (event.type === 'hello') for (const raw of [false, true]) machine.rpc('<get/>', { raw });
            else if (event.type === 'reply') got.push(event.reply.xml);
            else if (event.type === 'notification') got.push(event.notification.xml);
            else if (event.type !== 'reply-data') got.push(event.type);
            else if (event.data) raw.push(event.data);
            else got.push(Buffer.concat(raw).toString());
          }
        }
        expect(got).to.eql(messages);
      });
      fc.assert(property);
    });

    it('takes a hello and an rpc that are cut once, at any byte or not at all', () => {
      const stream = Buffer.concat([hello(version), framed(rpc(value('é🚢]]\n##\n')), version)]);
      for (let at = 0; at <= stream.length; at++) {
        const machine = new NetconfServerMachine({ sessionId: 1 });
        const events = [...feed(machine, stream.subarray(0, at)), ...feed(machine, stream.subarray(at))];
        expect(events.map((event) => (event.type === 'rpc' ? event.operation.text : ''))).to.eql(['', 'é🚢]]\n##\n']);
      }
    });

    it('tells an end between messages from one anywhere inside', () => {
      const message = framed('<rpc/>', version);
      for (let at = 2; at <= message.length; at++) {
        const machine = greetedServer(version);
        feed(machine, at === message.length ? `${String(message)}\r\n` : message.subarray(0, at));
        machine.end();
        expect(machine.nextEvent().error?.code).to.equal(at === message.length ? undefined : 'CONNECTION_LOST');
      }
    });
  });
}

describe('chunks', () => {
  const bad = [
    '\n#0\n',
    '\n#01\n',
    '\n#\n',
    '\n#-1\n',
    '\n#1 \n',
    '\n#1\r\n',
    '\n#0x1\n',
    '\n#4294967296',
    '\n##\n',
    '#1\n',
  ];
  for (const header of [...bad, '\n#1\n<<', '\n#1\n<\n\n', '\n#1\n<\n###', '<rpc/>]]>]]>']) {
    it(`end the session at ${JSON.stringify(header)}`, () => {
      const [event, ...rest] = feed(greetedServer('1.1'), header);
      expect([event.type, event.error.code, rest]).to.eql(['closed', 'PROTOCOL_VIOLATION', []]);
    });
  }

  it('may be as long as the RFC allows, without that much being set aside', () => {
    expect(feed(greetedServer('1.1'), '\n#4294967295\n<rpc>')).to.eql([]);
  });

  it('are counted in bytes when we write them', () => {
    const machine = greetedServer('1.1');
    feed(machine, framed(rpc('<get/>'), '1.1'))[0].reply('<a>é🚢</a>');
    const output = outputOf(machine);
    expect(output).to.equal(`${String(chunk(output.replace(/^\n#\d+\n|\n##\n$/g, '')))}\n##\n`);
  });

  it('reach the parser as one piece for each read, however small they are', () => {
    const deframer = new Deframer();
    deframer.framing = 'chunked';
    deframer.push(framed('abc'.repeat(100), '1.1', [1]));
    expect([String(deframer.next()), deframer.next()]).to.eql(['abc'.repeat(100), 'end']);
  });
});

describe('the hello', () => {
  it('brings chunks only if both sides list base 1.1', () => {
    for (const [ours, theirs] of [
      [['1.0'], '1.0 1.1'],
      [['1.0', '1.1'], '1.0'],
    ] as const) {
      const list = theirs.replace(/\S+/g, '<capability> urn:ietf:params:netconf:base:$& </capability>');
      const machine = new NetconfServerMachine({ sessionId: 1, versions: ours });
      const events = feed(machine, `<hello><capabilities>${list}</capabilities></hello>]]>]]>${rpc('<get/>')}]]>]]>`);
      expect([events[0].version, events[1].type]).to.eql(['1.0', 'rpc']);
    }
  });

  it('is matched by namespace under any prefix, and written in the default namespace', () => {
    const prefixed = String(hello('1.1', 4)).replace(/<\/?/g, '$&nc:').replace('xmlns', 'xmlns:nc');
    const machine = new NetconfClientMachine();
    expect(feed(machine, prefixed)[0]).to.include({ type: 'hello', version: '1.1', sessionId: 4 });
    expect(outputOf(machine)).to.include(`<hello xmlns="${BASE}"><capabilities><capability>`);
  });

  const good = String(hello('1.1', 4));
  const faults = {
    'a banner': ['Welcome!\n', 'MALFORMED'],
    'another namespace': [good.replace(BASE, 'urn:other'), 'PROTOCOL_VIOLATION'],
    'another element': [`${rpc('<get/>')}]]>]]>`, 'PROTOCOL_VIOLATION'],
    'no version in common': [good.replace('base:1.1', 'base:2.0'), 'PROTOCOL_VIOLATION'],
    'no session-id': [String(hello('1.1')), 'PROTOCOL_VIOLATION'],
    'a session-id that is no number': [good.replace('>4<', '>x<'), 'PROTOCOL_VIOLATION'],
    'a DOCTYPE': ['<!DOCTYPE hello>', 'MALFORMED'],
    'no end': [`<hello>${'a'.repeat(4 * 1024 * 1024)}`, 'LIMIT_EXCEEDED'],
  };
  for (const [fault, [input = '', code]] of Object.entries(faults)) {
    it(`ends a client's session if it has ${fault}`, () => {
      expect(feed(new NetconfClientMachine(), input).map((event) => event.error.code)).to.eql([code]);
    });
  }

  it("ends a server's session if it has a session-id", () => {
    expect(feed(new NetconfServerMachine({ sessionId: 1 }), good)[0].error.code).to.equal('PROTOCOL_VIOLATION');
  });
});
