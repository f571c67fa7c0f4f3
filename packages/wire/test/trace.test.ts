import { inspect } from 'node:util';
import { expect } from 'chai';
import * as wire from '../src/index.ts';

const { encodeUtf8, formatMessage, listOf, message, nameList, secret, string, struct, text, traceMessage } = wire;

const trace = (declaration, value) => traceMessage('sent', 7, declaration.encode(value), declaration);
const sample = (fields) => message(200, 'SAMPLE', 'no RFC', fields);

describe('a trace', () => {
  const Password = struct('password', { hint: text, password: secret(text) });
  const Login = sample({ method: text, details: wire.variants('method', { password: Password }) });
  const details = Password.encode({ hint: 'fish', password: 'swordfish' });

  it('names the message, its section and its fields in wire order', () => {
    const traced = trace(sample({ count: wire.uint32, name: text }), { count: 3, name: 'a' });
    expect(traced).to.include({ direction: 'sent', sequence: 7, number: 200, section: 'no RFC' });
    expect(formatMessage(traced)).to.equal('SAMPLE count=3 name="a"');
  });

  for (const [place, traced, line] of [
    ['a field', () => trace(sample({ pin: secret(text) }), { pin: 'swordfish' }), 'pin=(hidden)'],
    [
      'a variant',
      () => trace(Login, { method: 'password', details }),
      'method="password" hint="fish" password=(hidden)',
    ],
    [
      'a variant that is damaged',
      () => trace(Login, { method: 'password', details: encodeUtf8('swordfish') }),
      'method="password" details=(hidden)',
    ],
    [
      'the elements of a list',
      () => trace(sample({ answers: listOf(Password) }), { answers: [{ hint: '', password: 'swordfish' }] }),
      'answers=(hidden)',
    ],
  ]) {
    it(`leaves out a secret in ${place}`, () => {
      expect(formatMessage(traced())).to.equal(`SAMPLE ${line}`);
      expect(inspect(traced(), { depth: null })).not.to.include('swordfish');
      expect(traced().fields.at(-1)).to.include({ secret: true, value: undefined });
    });
  }

  it('shows no field of a message that is unknown or cannot be decoded', () => {
    const payload = Uint8Array.of(200, ...encodeUtf8('swordfish'));
    expect(formatMessage(traceMessage('received', 0, payload, undefined))).to.equal('message 200');
    expect(formatMessage(traceMessage('received', 0, payload, Login))).to.equal('SAMPLE');
  });

  it('does not take an inherited property for a variant', () => {
    expect(formatMessage(trace(Login, { method: 'constructor', details }))).to.include('details=(hidden)');
  });

  it('shows bytes as text where they are text, and otherwise in hex', () => {
    const line = (data) => formatMessage(trace(sample({ data: string }), { data }));
    expect(line(encodeUtf8('hi\n'))).to.equal('SAMPLE data="hi\\x0a"');
    expect(line(encodeUtf8('\x1b[1mls\r'))).to.equal('SAMPLE data="\\x1b[1mls\\x0d"');
    expect(line(Uint8Array.of(0x1b, 0xff))).to.equal('SAMPLE data=1bff');
    expect(line(new Uint8Array(100))).to.equal('SAMPLE data=0000000000000000…(100 bytes)');
  });

  it('shortens long text and long lists', () => {
    const value = { note: 'a'.repeat(50_000), names: Array(50_000).fill('b') };
    const line = formatMessage(trace(sample({ note: text, names: nameList }), value));
    expect(line).to.have.length.below(400).and.include('(50000 in all)');
  });
});
