import { SftpClientMachine, SftpServerMachine } from '@hawser/sftp';
import { SshError } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { arbitraryField } from '../../testkit/src/arbitraries.ts';
import { decodeName, encodeName } from '../src/core/data-types.ts';
import { OPERATIONS } from '../src/core/messages.ts';

const NAMES = Object.keys(OPERATIONS);
const bytes = fc.uint8Array({ maxLength: 300, size: 'max' });
const quantity = fc.maxSafeNat();
const uint32 = fc.integer({ min: 0, max: 2 ** 32 - 1 });
const date = uint32.map((seconds) => new Date(seconds * 1000));
const groups = [{ size: quantity }, { uid: uint32, gid: uint32 }, { mode: uint32 }, { atime: date, mtime: date }];
const attributes = fc
  .tuple(...groups.map((group) => fc.option(fc.record(group))))
  .map((parts) => Object.assign({}, ...parts));
const { path: fileName } = OPERATIONS.stat.request.fields.fields;

function arbitraryOf({ fields }, hasData = false) {
  const one = (field) => {
    if (field === fileName) return fc.uint8Array().map(decodeName);
    if (field.element) return fc.array(arbitraryOf(field.element), { maxLength: 3 });
    return { uint64: quantity, ATTRS: attributes }[field.type] ?? arbitraryField(field);
  };
  const model = Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, one(field)]));
  return fc.record(hasData ? { ...model, data: bytes.map((data) => [data]) } : model, { noNullPrototype: true });
}

const exchangeOf = (name) => {
  const { request, reply } = OPERATIONS[name];
  const parts = fc.tuple(arbitraryOf(request.fields, request.hasData), arbitraryOf(reply.fields, reply.hasData));
  // No more data may come than was asked for.
  return parts.map(([asked, answer]) => [
    name,
    name === 'read' ? { ...asked, length: (asked.length | 512) >>> 0 } : asked,
    answer,
  ]);
};
const exchanges = fc.array(fc.oneof(...NAMES.map(exchangeOf)), { minLength: 1, maxLength: 6 });
const whole = (value) => (value.data ? { ...value, data: Buffer.concat(value.data) } : value);
const outputOf = (machine) => Buffer.concat(machine.takeOutput());

/** Feeds it in pieces of the given sizes, through one buffer that is then spoilt. */
function feed(machine, input, sizes = [input.length]) {
  const events = [];
  for (let [at, turn] = [0, 0]; at < input.length; turn++) {
    const piece = Uint8Array.from(input.subarray(at, (at += sizes[turn % sizes.length])));
    machine.receive(piece);
    piece.fill(0xee);
    for (let event = machine.nextEvent(); event; event = machine.nextEvent()) events.push(event);
  }
  return events;
}

function pair() {
  const [client, server] = [new SftpClientMachine(), new SftpServerMachine({ extensions: NAMES })];
  feed(server, outputOf(client));
  feed(client, outputOf(server));
  return { client, server };
}

function expectRoundTrip(all, sizes) {
  const { client, server } = pair();
  const ids = all.map(([name, asked]) => client.request(name, asked));
  const requests = feed(server, outputOf(client), sizes);
  expect(requests.map(({ operation, fields }) => [operation, whole(fields)])).to.eql(
    all.map(([name, asked]) => [name, whole(asked)]),
  );
  for (const at of [...all.keys()].reverse()) requests[at].answer(all[at][2]);
  const replies = feed(client, outputOf(server), sizes).reverse();
  expect(replies.map(({ id, reply }) => [id, whole(reply)])).to.eql(
    all.map(([, , answer], at) => [ids[at], whole(answer)]),
  );
}

describe('the SFTP machines', () => {
  it('carry every declared request and reply unchanged', () => {
    for (const name of NAMES)
      fc.assert(
        fc.property(exchangeOf(name), (one) => expectRoundTrip([one])),
        { numRuns: 20 },
      );
  });

  it('give the same events for any split of the input', () => {
    const sizes = fc.oneof(fc.constant([1]), fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 }));
    fc.assert(fc.property(exchanges, sizes, expectRoundTrip));
  });

  it('keep a name of any bytes, and read UTF-8 as text', () => {
    const awkward = fc.array(
      fc.constantFrom(0x2f, 0x80, 0x90, 0xa0, 0xb2, 0xbb, 0xbf, 0xc0, 0xc2, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xff),
    );
    const names = fc.oneof(
      fc.uint8Array(),
      awkward.map((list) => Uint8Array.from(list)),
    );
    fc.assert(
      fc.property(names, (name) => void expect([...encodeName(decodeName(name))]).to.eql([...name])),
      { numRuns: 2000 },
    );
    fc.assert(fc.property(fc.string({ unit: 'binary' }), (text) => decodeName(Buffer.from(text)) === text));
  });

  it('meet garbage and damaged packets with nothing but an SshError', () => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
    function expectOrderlyEnd(machine, input) {
      const events = feed(machine, input);
      machine.end();
      for (let event = machine.nextEvent(); event; event = machine.nextEvent()) events.push(event);
      expect(events.findIndex(({ type }) => type === 'closed')).to.equal(events.length - 1);
      const { error } = events.at(-1);
      if (error) expect(error).to.be.instanceOf(SshError).and.not.to.include({ code: 'INTERNAL' });
    }
    const property = fc.property(exchanges, damage, bytes, (all, flips, garbage) => {
      const { client, server } = pair();
      for (const [name, asked] of all) client.request(name, asked);
      const requests = outputOf(client);
      feed(server, requests).forEach((request, at) => request.answer(all[at][2]));
      const replies = outputOf(server);
      for (const stream of [requests, replies]) for (const [at, value] of flips) stream[at % stream.length] = value;
      expectOrderlyEnd(server, requests);
      expectOrderlyEnd(client, replies);
      for (const machine of [new SftpClientMachine(), new SftpServerMachine()]) expectOrderlyEnd(machine, garbage);
    });
    fc.assert(property, { numRuns: 300 });
  });

  it('pass file data on as views of the input, when they may keep that', () => {
    const { client } = pair();
    const server = new SftpServerMachine({ keepsInput: true });
    const data = new Uint8Array(1000);
    client.request('write', { handle: Uint8Array.of(1), offset: 0, data: [data] });
    for (const piece of [...new SftpClientMachine().takeOutput(), ...client.takeOutput()]) server.receive(piece);
    expect(server.nextEvent().fields.data[0].buffer).to.equal(data.buffer);
  });

  it('answer an unknown or cut request with a status, and end at an oversized one', () => {
    const { server } = pair();
    const statusFor = (hex) => (
      feed(server, Buffer.from(hex, 'hex')),
      outputOf(server).subarray(4, 13).toString('hex')
    );
    expect(statusFor('000000056300000007')).to.equal('650000000700000008');
    expect(statusFor('000000071100000009ffff')).to.equal('650000000900000005');
    expect(statusFor('00000007c80000000affff')).to.equal('650000000a00000008');
    expect(feed(server, Buffer.from('00040001', 'hex'))[0].error.code).to.equal('LIMIT_EXCEEDED');
  });
});
