import { run } from '@hawser/testkit';
import { expect } from 'chai';
import { RpcError } from '../../src/rpc-error.ts';
import { chunk, feed, framed, greetedClient, greetedServer, outputOf, rpc, VERSIONS } from './messages.ts';

const many = (count: number, each: (index: number) => string) =>
  Array.from({ length: count }, (_, i) => each(i)).join('');
const BOMB = `<!DOCTYPE a [<!ENTITY e0 "ha">${many(9, (i) => `<!ENTITY e${i + 1} "${`&e${i};`.repeat(10)}">`)}]>`;
const LIMITS = { maxMessageBytes: 200_000 };

/** What follows the root's start tag, up to the byte at which the fault shows. */
const FAULTS: Record<string, [string | Buffer, 'MALFORMED' | 'LIMIT_EXCEEDED']> = {
  'crossed tags': ['<a><b></a>', 'MALFORMED'],
  'an unknown entity': ['<a>&e9;', 'MALFORMED'],
  'an undeclared prefix': ['<p:a>', 'MALFORMED'],
  'an element with the prefix xml': ['<xml:a>', 'MALFORMED'],
  'a control character': ['<a>\x01', 'MALFORMED'],
  'Latin-1': [Buffer.from('<a>café</a>', 'latin1'), 'MALFORMED'],
  'a surrogate in UTF-8': [Buffer.from([0xed, 0xa0, 0x80]), 'MALFORMED'],
  'endless nesting': ['<a>'.repeat(256), 'LIMIT_EXCEEDED'],
  'endless text': ['a'.repeat(200_000), 'LIMIT_EXCEEDED'],
  'an endless tag': [`<${'a'.repeat(200_000)}`, 'LIMIT_EXCEEDED'],
  'endless attributes': [`<a${many(4097, (i) => ` a${i}=""`)}`, 'LIMIT_EXCEEDED'],
  'endless namespaces': [`<a${many(4097, (i) => ` xmlns:p${i}="u"`)}`, 'LIMIT_EXCEEDED'],
  'a giant namespace': [`<a xmlns:p="${'u'.repeat(1025)}"`, 'LIMIT_EXCEEDED'],
};

for (const version of VERSIONS) {
  const unfinished = (...parts: (string | Buffer)[]) =>
    Buffer.concat(parts.map((part) => (version === '1.1' ? chunk(part) : Buffer.from(part))));
  const tagOf = (code: string) =>
    code === 'LIMIT_EXCEEDED' ? 'too-big' : { '1.0': 'operation-failed', '1.1': 'malformed-message' }[version];

  describe(`a server of base ${version}`, () => {
    function refusalOf(input: Buffer, rest: Buffer = framed('</rpc>', version)): string {
      const machine = greetedServer(version, LIMITS);
      expect(feed(machine, input)).to.eql([]);
      const refusal = outputOf(machine);
      const [next] = feed(machine, Buffer.concat([rest, framed(rpc('<get/>', 'next'), version)]));
      expect([next.messageId, outputOf(machine)]).to.eql(['next', '']);
      return refusal;
    }

    for (const [fault, [input, code]] of Object.entries({
      ...FAULTS,
      'endless elements': ['<a/>'.repeat(10_000), 'LIMIT_EXCEEDED'],
    })) {
      it(`refuses ${fault} before the message ends, and goes on`, () => {
        const refusal = refusalOf(unfinished('<rpc message-id="9">', input));
        expect(refusal)
          .to.include('message-id="9"')
          .and.include(`<error-tag>${tagOf(code)}<`);
      });
    }

    it('refuses a DOCTYPE before any entity is used', () => {
      expect(refusalOf(unfinished(BOMB)))
        .to.include(tagOf('MALFORMED'))
        .and.include('DOCTYPE');
    });

    const WHOLE = {
      'missing-attribute': '<rpc><get/></rpc>',
      'missing-element': rpc(''),
      'unknown-element': rpc('<get/><get/>'),
      [tagOf('MALFORMED')]: Buffer.concat([Buffer.from(rpc('<get/>')), Buffer.from([0xc3])]),
    };
    for (const [tag, message] of Object.entries(WHOLE)) {
      it(`answers ${tag} at the end of a message`, () => {
        expect(refusalOf(framed(message, version), Buffer.alloc(0))).to.include(`<error-tag>${tag}<`);
      });
    }
  });

  describe(`a client of base ${version}`, () => {
    const cases = Object.entries(FAULTS).map(
      ([fault, [input, code]]) => [fault, ['<rpc-reply message-id="1">', input], code] as const,
    );
    for (const [fault, parts, code] of [...cases, ['a DOCTYPE', [BOMB], 'MALFORMED'] as const]) {
      it(`fails one call at ${fault}, and goes on`, () => {
        const machine = greetedClient(version, LIMITS);
        for (const operation of ['<get/>', '<commit/>']) machine.rpc(operation);
        expect(feed(machine, unfinished(...parts)).map((event) => [event.messageId, event.error.code])).to.eql([
          ['1', code],
        ]);
        const rest = ['</rpc-reply>', '<rpc-reply message-id="2"/>'].map((each) => framed(each, version));
        expect(feed(machine, Buffer.concat(rest)).map((event) => [event.messageId, event.type])).to.eql([
          ['2', 'reply'],
        ]);
      });
    }
  });
}

describe('the messages layer', () => {
  it('returns every attribute of an rpc, and takes the next only after the answer', () => {
    const machine = greetedServer('1.0');
    const events = feed(
      machine,
      `<rpc message-id="&lt;1" xmlns:x="urn:x" x:user="fred"><get/></rpc>]]>]]>${rpc('<b/>')}]]>]]>`,
    );
    expect(events).to.have.length(1);
    events[0].refuse(new RpcError({ tag: 'in-use', description: 'odd \0\ud800\uffff text' }));
    expect(outputOf(machine)).to.include('xmlns:x="urn:x" message-id="&lt;1" x:user="fred"').and.include('in-use');
    expect(() => events[0].reply()).to.throw('already been answered');
    expect(machine.nextEvent().operation.name).to.equal('b');
  });

  it('gives a reply without a message-id to the oldest rpc that the server has not passed over', () => {
    const machine = greetedClient('1.0');
    machine.forget(machine.rpc('<a/>'));
    for (const operation of ['<b/>', '<c/>']) machine.rpc(operation);
    const events = feed(machine, '<rpc-reply message-id="2"/>]]>]]><rpc-reply><rpc-error/></rpc-reply>]]>]]>');
    expect(events.map((event) => [event.messageId, event.type])).to.eql([
      ['2', 'reply'],
      ['3', 'failure'],
    ]);
  });

  it('keeps the text of a reply whose tree would be too large', () => {
    const machine = greetedClient('1.0', LIMITS);
    machine.rpc('<get/>');
    const [{ reply }] = feed(machine, `<rpc-reply message-id="1">${'<a/>'.repeat(10_000)}</rpc-reply>]]>]]>`);
    expect(reply.xml).to.have.length.above(40_000);
    expect(() => reply.root).to.throw('more than 10000 elements');
  });

  it('gives up on a message that has no start tag in its first MiB', () => {
    const machine = greetedClient('1.0');
    machine.rpc('<get/>');
    expect(feed(machine, `<!--${'a'.repeat(1024 * 1024)}`)[0].error.code).to.equal('LIMIT_EXCEEDED');
  });

  it('holds text that the parser collects by the character in a small heap', async () => {
    const program = `
      const { XmlReader } = await import(${JSON.stringify(import.meta.resolve('../../src/xml/reader.ts'))});
      const reader = new XmlReader();
      reader.write('<a>' + '\\r'.repeat(5e6) + '</a>');
      console.log(reader.end().text.length);`;
    const flags = ['--max-old-space-size=80', '--import=tsx', '--input-type=module'];
    expect((await run(process.execPath, flags, { stdin: program, cwd: process.cwd() })).stdout).to.equal('5000000\n');
  });
});
