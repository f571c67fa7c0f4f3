import { MemoryAgent } from '@hawser/agent';
import { defaultProvider } from '@hawser/crypto';
import {
  defaultSignatureAlgorithms,
  generateKey,
  PublicKey,
  rsaSha2_256,
  rsaSha2_512,
  sshEd25519,
  sshRsa,
} from '@hawser/keys';
import { concatBytes, encodeUtf8 } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { encodeKeyData } from '../src/key-data.ts';
import { Keyring } from '../src/keyring.ts';
import { Extension, IdentitiesAnswer, Lock, RemoveIdentity, SignRequest, Unlock } from '../src/messages.ts';
import { clientOf, DATA, deferred, expectSigns, failure, framed, readMessages, settle } from './fixtures.ts';

const [FAILURE, SUCCESS, NO_KEYS] = [[5], [6], [12, 0, 0, 0, 0]];

describe('the agent in memory', () => {
  let key, rsa;
  before(async () => ([key, rsa] = [await generateKey('ed25519'), await generateKey('rsa', { bits: 1024 })]));

  const adding = (...constraints) => Uint8Array.of(25, ...encodeKeyData(key, undefined), ...constraints);
  const signing = (flags = 0) => SignRequest.encode({ keyBlob: key.publicKey.blob, data: DATA, flags });

  async function holding(signer, constraints?, options?) {
    const agent = new MemoryAgent(options);
    agent.add(signer, constraints);
    const client = await clientOf(agent);
    return { agent, client, signer: (await client.signers())[0] };
  }

  describe('at its core', () => {
    let keyring;
    beforeEach(() => (keyring = new Keyring({ crypto: defaultProvider, algorithms: [sshEd25519], canConfirm: true })));
    const reply = (request, now = 0) => [...keyring.handle(Uint8Array.from(request), now)];
    const count = (now = 0) => IdentitiesAnswer.decode(Uint8Array.from(reply([11], now))).identities.length;

    it('deletes a key when its lifetime is over, with or without a request', () => {
      expect(reply(adding(1, 0, 0, 0, 60), 1000)).to.eql(SUCCESS);
      expect([keyring.nextDeadline(), count(60_999), count(61_000)]).to.eql([61_000, 1, 0]);
      reply(adding(1, 0, 0, 0, 60));
      keyring.tick(60_000);
      expect([keyring.nextDeadline(), count(0)]).to.eql([undefined, 0]);
    });

    it('withholds a signature that was finished after the key expired', () => {
      reply(adding(1, 0, 0, 0, 60));
      expect([...keyring.handle(signing(), 0).answer(key.sign(DATA, sshEd25519), 60_000)]).to.eql(FAILURE);
    });

    it('replaces the constraints of a key that is added again', () => {
      reply(adding(1, 0, 0, 0, 60));
      reply(adding(2));
      expect([count(1e9), keyring.handle(signing(), 1e9).needsConfirmation]).to.eql([1, true]);
    });

    it('refuses a key with a constraint that is unknown, cut short or repeated', () => {
      for (const constraints of [
        [0],
        [3, 0, 0, 0, 1],
        [255, 0, 0, 0, 1, 120],
        [2, 9],
        [1, 0],
        [1, 0, 0, 0, 1, 1, 0, 0, 0, 9],
      ]) {
        expect(reply(adding(...constraints))).to.eql(FAILURE);
      }
      expect(count()).to.equal(0);
    });

    it('refuses a signature flag that it does not know', () => {
      reply(adding());
      expect([reply(signing(1)), reply(signing(8))]).to.eql([FAILURE, FAILURE]);
    });

    it('answers the query extension, and no other', () => {
      const extension = (type) => reply(Extension.encode({ type, contents: new Uint8Array(0) }));
      const name = [0, 0, 0, 5, ...encodeUtf8('query')];
      expect([extension('query'), extension('x@example.com')]).to.eql([[29, ...name, ...name], FAILURE]);
    });

    it('does nothing while locked but unlock, or remove every key', () => {
      const [lock, unlock] = [Lock.encode({ passphrase: DATA }), Unlock.encode({ passphrase: DATA })];
      expect([reply(unlock), reply(adding()), reply(lock), reply([11])]).to.eql([FAILURE, SUCCESS, SUCCESS, NO_KEYS]);
      for (const request of [signing(), adding(), lock, RemoveIdentity.encode({ keyBlob: key.publicKey.blob })]) {
        expect(reply(request)).to.eql(FAILURE);
      }
      expect([reply(unlock), count()]).to.eql([SUCCESS, 1]);
      expect([reply(lock), reply([19]), reply(unlock), count()]).to.eql([SUCCESS, SUCCESS, SUCCESS, 0]);
    });

    it('shuts out every passphrase for a while after the sixth wrong one', () => {
      const unlockAfter = (mistakes) => {
        reply(Lock.encode({ passphrase: DATA }));
        for (let i = 0; i < mistakes; i++)
          expect(reply(Unlock.encode({ passphrase: DATA.subarray(1) }))).to.eql(FAILURE);
        return reply(Unlock.encode({ passphrase: DATA }), 9999);
      };
      expect([unlockAfter(5), unlockAfter(6)]).to.eql([SUCCESS, FAILURE]);
      expect(reply(Unlock.encode({ passphrase: DATA }), 10_000)).to.eql(SUCCESS);
    });

    it('refuses unknown requests, and those that are cut short', () => {
      for (const request of [[0], [1], [5], [20], [240]]) expect(reply(request)).to.eql(FAILURE);
      // The last four bytes are the length of the comment, which only informs.
      for (const whole of [adding().subarray(0, -4), signing(), Lock.encode({ passphrase: DATA })]) {
        for (let length = 1; length < whole.length; length++) expect(reply(whole.subarray(0, length))).to.eql(FAILURE);
      }
    });

    it('answers any damaged request to add a key, and does not throw', () => {
      const requests = [adding(2), Uint8Array.of(17, ...encodeKeyData(rsa, undefined))];
      fc.assert(
        fc.property(fc.constantFrom(...requests), fc.nat(), fc.nat(255), (whole, at, byte) => {
          expect(reply(whole.with(1 + (at % (whole.length - 1)), byte))[0]).to.be.oneOf([5, 6]);
        }),
      );
    });
  });

  it('gives the same replies however the requests are split, and keeps no view of them', async () => {
    const input = framed(adding(), [11], signing(), [99], [19], [11]);
    async function repliesTo(cuts) {
      const stream = await new MemoryAgent().open();
      const edges = [0, ...cuts.toSorted((a, b) => a - b), input.length];
      for (let i = 1; i < edges.length; i++) {
        const chunk = input.slice(edges[i - 1], edges[i]);
        await stream.write(chunk);
        chunk.fill(0);
      }
      return readMessages(stream, 6);
    }
    const whole = await repliesTo([]);
    expect(whole.map(([number]) => number)).to.eql([6, 12, 14, 5, 6, 12]);
    expect(await repliesTo([...input.keys()])).to.eql(whole);
    const sameReplies = async (cuts) => void expect(await repliesTo(cuts)).to.eql(whole);
    await fc.assert(fc.asyncProperty(fc.array(fc.nat(input.length)), sameReplies), { numRuns: 40 });
  });

  it('ends a connection at an impossible length, after the replies that were due', async () => {
    for (const header of [Uint8Array.of(0, 4, 0, 1), new Uint8Array(4)]) {
      const stream = await new MemoryAgent().open();
      await stream.write(concatBytes([framed([11]), header]));
      expect(await readMessages(stream)).to.eql([NO_KEYS]);
      await failure(stream.write(framed([11])), 'AGENT_FAILED');
    }
  });

  const wordy = ({ publicKey }) => ({ publicKey: PublicKey.fromBlob(publicKey.blob, 'x'.repeat(150_000)), sign() {} });

  it('holds up a client that does not read its replies', async () => {
    const stream = await (await holding(wordy(key))).agent.open();
    let written = false;
    const writing = stream.write(framed(...Array(8).fill([11]))).then(() => (written = true));
    await settle();
    expect(written).to.equal(false);
    expect(await readMessages(stream, 8)).to.have.length(8);
    await writing;
  });

  it('refuses a key that would make its list too long to send', async () => {
    const { agent, client } = await holding(wordy(key));
    expect(() => agent.add(wordy(rsa))).to.throw(/full/);
    expect(await client.keys()).to.have.length(1);
  });

  it('signs through any Signer, with the hash that was asked for', async () => {
    const { signer } = await holding({ publicKey: rsa.publicKey, sign: async (...args) => rsa.sign(...args) });
    for (const algorithm of [rsaSha2_256, rsaSha2_512, sshRsa]) await expectSigns(signer, algorithm);
  });

  it('signs with no algorithm but those that it was given', async () => {
    const { signer } = await holding(rsa, {}, { algorithms: defaultSignatureAlgorithms });
    await failure(signer.sign(DATA, sshRsa), 'AGENT_FAILED', /refused to sign/);
    await expectSigns(signer, rsaSha2_512);
  });

  it('refuses, and carries on, when a Signer throws or gives no signature', async () => {
    for (const sign of [() => Promise.reject(new Error('offline')), () => 'text', () => new Uint8Array(300_000)]) {
      const { client, signer } = await holding({ publicKey: key.publicKey, sign });
      await failure(signer.sign(DATA, sshEd25519), 'AGENT_FAILED', /refused to sign/);
      expect(await client.keys()).to.have.length(1);
    }
  });

  it('asks before each signature, and takes only true for a yes', async () => {
    const answers = [() => true, () => false, () => 'yes', () => undefined, () => Promise.reject(new Error('no'))];
    const asked = [];
    const confirm = (request) => answers[asked.push(request) - 1]();
    const { signer } = await holding(key, { confirm: true }, { confirm });
    await expectSigns(signer, sshEd25519);
    for (let i = 1; i < answers.length; i++) await failure(signer.sign(DATA, sshEd25519), 'AGENT_FAILED', /refused/);
    expect(asked).to.eql(answers.map(() => ({ key: key.publicKey, data: DATA })));
  });

  it('refuses a key that needs confirmation when there is nobody to ask', async () => {
    const agent = new MemoryAgent();
    const client = await clientOf(agent);
    expect(() => agent.add(key, { confirm: true })).to.throw(/confirm function/);
    await failure(client.add(key, { confirm: true }), 'AGENT_FAILED', /refused to add/);
    expect(await client.keys()).to.eql([]);
  });

  it('does not use a key that was removed or locked away while its user was being asked', async () => {
    for (const withdraw of [(other) => other.removeAll(), (other) => other.lock('x')]) {
      const [asked, answer] = [deferred(), deferred()];
      let uses = 0;
      const counting = { publicKey: key.publicKey, sign: () => uses++ };
      const confirm = () => (asked.resolve(), answer.promise);
      const { agent, signer } = await holding(counting, { confirm: true }, { confirm });
      const signature = signer.sign(DATA, sshEd25519);
      await asked.promise;
      await withdraw(await clientOf(agent));
      answer.resolve(true);
      await failure(signature, 'AGENT_FAILED', /refused to sign/);
      expect(uses).to.equal(0);
    }
  });

  it('takes nothing but a Signer, and no misspelt constraint', () => {
    expect(() => new MemoryAgent().add(key.publicKey)).to.throw(/Signer/);
    expect(() => new MemoryAgent().add(key, { ttl: 5 })).to.throw(/lifetime, confirm/);
  });
});
