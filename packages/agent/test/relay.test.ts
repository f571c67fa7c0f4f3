import { relayAgent } from '@hawser/agent';
import { expect } from 'chai';
import { deferred, framed, scripted, settle } from './fixtures.ts';

const [REQUEST, REPLY] = [framed([19]), framed([6])];

describe('relaying an agent', () => {
  for (const [order, relay] of [
    ['first', (client, agent) => relayAgent(client, agent)],
    ['second', (client, agent) => relayAgent(agent, client)],
  ]) {
    it(`delivers the last reply to a client that has already ended, given ${order}`, async () => {
      const late = deferred();
      const [client, agent] = [scripted(REQUEST, undefined), scripted(REPLY.subarray(0, 4), late.promise)];
      const done = relay(client, agent);
      await settle();
      expect([client.closed, agent.closed, agent.written]).to.eql([false, false, [REQUEST]]);
      late.resolve(REPLY.subarray(4));
      await done;
      expect([client.closed, agent.closed, Buffer.concat(client.written)]).to.eql([true, true, Buffer.from(REPLY)]);
    });
  }

  it('reads no more, and does not close, until a slow write has finished', async () => {
    const room = deferred();
    const [client, agent] = [scripted(REQUEST), scripted(REPLY, undefined)];
    client.write = () => room.promise;
    const done = relayAgent(client, agent);
    await settle();
    expect([agent.reads, client.closed]).to.eql([1, false]);
    room.resolve();
    await done;
    expect([client.closed, agent.closed]).to.eql([true, true]);
  });

  const broken = () => {
    throw new Error('broken');
  };
  for (const [when, ends] of [
    ['an idle client ends', () => [scripted(undefined), scripted()]],
    ['a client ends inside a request', () => [scripted(REQUEST.subarray(0, 3), undefined), scripted()]],
    ['the agent ends without replying', () => [scripted(REQUEST), scripted(undefined)]],
    ['a message is oversized', () => [scripted(Uint8Array.of(0, 4, 0, 1)), scripted()]],
    ['a read fails', () => [Object.assign(scripted(), { read: broken }), scripted()]],
    ['a write fails', () => [scripted(REQUEST), Object.assign(scripted(), { write: broken })]],
  ]) {
    it(`closes both when ${when}`, async () => {
      const [client, agent] = ends();
      await relayAgent(client, agent);
      expect([client.closed, agent.closed]).to.eql([true, true]);
    });
  }

  it('closes the second even if closing the first throws', async () => {
    const agent = scripted();
    await relayAgent({ ...scripted(undefined), close: broken }, agent);
    expect(agent.closed).to.equal(true);
  });
});
