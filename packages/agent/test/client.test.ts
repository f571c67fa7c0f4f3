import { AgentClient, MemoryAgent } from '@hawser/agent';
import { generateKey, rsaSha2_256, rsaSha2_512, sshEd25519, sshRsa } from '@hawser/keys';
import { Writer } from '@hawser/wire';
import { expect } from 'chai';
import { getEventListeners } from 'node:events';
import { IdentitiesAnswer, SignRequest, SignResponse } from '../src/messages.ts';
import { clientOf, DATA, deferred, failure, framed, scripted, settle } from './fixtures.ts';

const listing = (...blobs) =>
  framed(IdentitiesAnswer.encode({ identities: blobs.map((keyBlob) => ({ keyBlob, comment: 'naïve' })) }));

describe('the agent client', () => {
  let key, rsa;
  before(async () => ([key, rsa] = [await generateKey('ed25519'), await generateKey('rsa', { bits: 1024 })]));

  it('reads a reply however it is split', async () => {
    const reply = listing(key.publicKey.blob);
    const halves = [...reply.keys()].map((at) => [reply.subarray(0, at), reply.subarray(at)]);
    for (const chunks of [...halves, [...reply].map((byte) => Uint8Array.of(byte))]) {
      const keys = await (await clientOf(scripted(...chunks))).keys();
      expect(keys.map(String)).to.eql([`${key.publicKey} naïve`]);
    }
  });

  it('leaves out a damaged key, and keeps one of an unknown type', async () => {
    const unknown = new Writer().string(DATA).finish();
    const agent = scripted(listing(key.publicKey.blob.subarray(0, 30), new Uint8Array(0), unknown, key.publicKey.blob));
    expect((await (await clientOf(agent)).keys()).map(({ type }) => type)).to.eql(['ahoy', 'ssh-ed25519']);
  });

  it('sends a request only when the one before has its reply, and reads only while one is due', async () => {
    const first = deferred();
    const agent = scripted(first.promise, framed([6]));
    const client = await clientOf(agent);
    const calls = [failure(client.lock('x'), 'AGENT_FAILED', /refused to lock/), client.removeAll()];
    await settle();
    expect(agent.written).to.have.length(1);
    first.resolve(framed([5]));
    await Promise.all(calls);
    await settle();
    expect(agent.written.map((bytes) => bytes[4])).to.eql([22, 19]);
    expect(agent.reads).to.equal(2);
  });

  it('sets the flag for the name inside the signature, and refuses a signature of another algorithm', async () => {
    const certified = { ...rsaSha2_512, name: 'rsa-sha2-512-cert-v01@openssh.com', signatureName: 'rsa-sha2-512' };
    const sha1 = framed(SignResponse.encode({ signature: rsa.sign(DATA, sshRsa) }));
    const agent = scripted(listing(rsa.publicKey.blob), sha1, sha1, sha1);
    const [signer] = await (await clientOf(agent)).signers();
    await failure(signer.sign(DATA, rsaSha2_256), 'AGENT_FAILED', /asked for rsa-sha2-256, .* of type ssh-rsa/);
    await failure(signer.sign(DATA, certified), 'AGENT_FAILED', /asked for rsa-sha2-512,/);
    await signer.sign(DATA, sshRsa);
    expect(agent.written.slice(1).map((bytes) => SignRequest.decode(bytes.subarray(4)).flags)).to.eql([2, 4, 0]);
  });

  it("passes on the further fields of a security key's signature", async () => {
    const name = 'sk-ssh-ed25519@openssh.com';
    const signature = new Writer().string(Buffer.from(name)).string(new Uint8Array(64)).byte(1).uint32(7).finish();
    const agent = scripted(listing(key.publicKey.blob), framed(SignResponse.encode({ signature })));
    const [signer] = await (await clientOf(agent)).signers();
    expect(await signer.sign(DATA, { name })).to.eql(signature);
  });

  for (const [what, reply, pattern] of [
    ['an oversized reply', Uint8Array.of(0, 4, 0, 1), /262145 was announced/],
    ['an empty reply', new Uint8Array(4), /of 0 was announced/],
    ['the end of the stream', undefined, /closed the connection/],
  ]) {
    it(`fails every call, and closes, at ${what}`, async () => {
      const agent = scripted(reply);
      const client = await clientOf(agent);
      await Promise.all([client.keys(), client.keys()].map((call) => failure(call, 'AGENT_FAILED', pattern)));
      await failure(client.keys(), 'AGENT_FAILED', pattern);
      expect([agent.closed, agent.written.length]).to.eql([true, 1]);
    });
  }

  it('fails only the one call at a malformed reply, or one of the wrong type', async () => {
    const client = await clientOf(scripted(framed([12, 255, 255, 255, 255]), framed([6]), listing()));
    await failure(client.keys(), 'AGENT_FAILED', /well-formed/);
    await failure(client.keys(), 'AGENT_FAILED', /well-formed/);
    expect(await client.keys()).to.eql([]);
  });

  it('gives the cause when the stream or its opening throws', async () => {
    const cause = new Error('broken');
    const client = await clientOf({ open: async () => ({ ...scripted(), write: () => Promise.reject(cause) }) });
    expect((await failure(client.keys(), 'AGENT_FAILED')).cause).to.equal(cause);
    expect((await failure(clientOf({ open: () => Promise.reject(cause) }), 'AGENT_FAILED')).cause).to.equal(cause);
  });

  it('rejects what is pending when it is closed, even if the stream never answers', async () => {
    const client = await clientOf({ open: async () => ({ ...scripted(), read: () => deferred().promise }) });
    const calls = [client.keys(), client.removeAll()].map((call) => failure(call, 'AGENT_FAILED', /been closed/));
    await settle();
    client.close();
    await Promise.all(calls);
  });

  it('gives up opening when aborted, and closes the stream that comes late', async () => {
    const [controller, opening, stream] = [new AbortController(), deferred(), scripted()];
    const client = AgentClient.open({ open: () => opening.promise }, { signal: controller.signal });
    controller.abort();
    await failure(client, 'ABORTED');
    opening.resolve(stream);
    await settle();
    expect(stream.closed).to.equal(true);
    await failure(AgentClient.open(scripted(), { signal: controller.signal }), 'ABORTED');
  });

  it('closes when aborted later, and leaves no listener on the signal', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    (await clientOf(scripted(), { signal })).close();
    await settle();
    expect(getEventListeners(signal, 'abort')).to.eql([]);
    const call = (await clientOf(scripted(), { signal })).keys();
    controller.abort();
    await failure(call, 'ABORTED');
  });

  it('sends no key whose constraints are misspelt or out of range', async () => {
    const agent = scripted();
    const client = await clientOf(agent);
    const mistakes = [60, { lifeTime: 60 }, { lifetime: 0 }, { lifetime: NaN }, { confirm: 'yes' }];
    for (const options of [...mistakes, { certificate: key.publicKey }]) {
      await failure(client.add(key, options), 'INVALID_ARGUMENT');
    }
    await failure(client.add(key.publicKey), 'INVALID_ARGUMENT');
    await failure(client.remove(key), 'INVALID_ARGUMENT');
    await failure(client.lock(), 'INVALID_ARGUMENT');
    expect(agent.written).to.eql([]);
  });

  it('sends a request of exactly 256 KiB, refuses a larger one, and carries on', async () => {
    const client = await clientOf(new MemoryAgent());
    await client.add(key);
    const [signer] = await client.signers();
    const room = 262_144 - 13 - key.publicKey.blob.length;
    await failure(signer.sign(new Uint8Array(room + 1), sshEd25519), 'INVALID_ARGUMENT', /at most 262144/);
    expect(await signer.sign(new Uint8Array(room), sshEd25519)).to.eql(key.sign(new Uint8Array(room), sshEd25519));
  });
});
