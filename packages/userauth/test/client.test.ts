import { defaultSignatureAlgorithms } from '@hawser/keys';
import { expect } from 'chai';
import fc from 'fast-check';
import { arbitraryOf } from '../../testkit/src/arbitraries.ts';
import { allKeys, ed25519, otherEd25519, rsa } from '../../transport/test/keys.ts';
import * as M from '../src/messages.ts';
import { logIn, newClient, request, toBeSigned } from './logins.ts';

const offer = (...keys) => keys.map(({ publicKey }) => ({ key: publicKey }));
const failure = (methods, partialSuccess = false) => M.UserauthFailure.encode({ methods, partialSuccess });
const keyOk = (key, algorithm = 'ssh-ed25519') => M.PublicKeyOk.encode({ algorithm, key: key.publicKey.blob });
const SUCCESS = M.UserauthSuccess.encode({});
const SIGNATURE = Uint8Array.of(1);

describe('our client against our server', () => {
  const acceptIf = (test) => (decision) => (test(decision.credential) ? decision.accept() : decision.refuse());

  // Security keys sign only through an agent, and are tested against sshd.
  for (const algorithm of defaultSignatureAlgorithms.filter(({ name }) => !name.startsWith('sk-'))) {
    it(`logs in with ${algorithm.name} in one request, or in two if it asks first`, () => {
      const key = allKeys.find(({ publicKey }) => publicKey.type === algorithm.keyType).publicKey;
      for (const askFirst of [false, true]) {
        const { loggedIn, requests } = logIn({
          plan: { keys: [{ key, askFirst }] },
          options: { signatureAlgorithms: [algorithm] },
          serverSigAlgs: [algorithm.name],
          judge: acceptIf((credential) => credential.key.equals(key)),
        });
        expect([loggedIn, requests.length]).to.deep.equal([true, askFirst ? 2 : 1]);
      }
    });
  }

  it('tries each key, and then passwords', () => {
    const { loggedIn, requests } = logIn({
      plan: { keys: offer(ed25519, otherEd25519), passwordAttempts: 3 },
      passwords: ['wrong', 'right'],
      judge: acceptIf(({ password }) => password === 'right'),
    });
    expect([loggedIn, requests]).to.deep.equal([true, ['publickey', 'publickey', 'password', 'password']]);
  });

  it('gets in where "none" is enough, though that is never listed', () => {
    for (const keys of [[], offer(ed25519)]) {
      const judge = acceptIf(() => true);
      expect(logIn({ plan: { keys }, options: { methods: ['none'] }, judge }).loggedIn).to.equal(true);
    }
  });

  for (const [first, second, expected] of [
    ['publickey', 'password', ['publickey', 'password']],
    ['password', 'publickey', ['publickey', 'password', 'publickey']],
    ['publickey', 'publickey', ['publickey', 'publickey']],
  ]) {
    it(`follows a server that wants ${first} and then ${second}`, () => {
      const { loggedIn, requests } = logIn({
        plan: { keys: offer(ed25519, otherEd25519), passwordAttempts: 1 },
        options: { methods: [first] },
        passwords: ['a'],
        judge: ({ completed, accept, requireNext }) => (completed.length > 0 ? accept() : requireNext([second])),
      });
      expect([loggedIn, requests]).to.deep.equal([true, expected]);
    });
  }

  it('fails with AUTH_FAILED, which lists what was tried and what was offered, and no password', () => {
    const { error } = logIn({
      plan: { keys: offer(ed25519), passwordAttempts: 1 },
      passwords: ['swordfish'],
      judge: acceptIf(() => false),
    }).client;
    expect(error).to.include({ code: 'AUTH_FAILED', reason: 14 });
    expect(error.message).to.equal(
      'Permission denied for "ada". The server takes publickey, password. ' +
        `We tried: ssh-ed25519 key ${ed25519.publicKey.fingerprint()} (refused), password (refused).`,
    );
  });

  it('gives up on a server that always wants one step more', () => {
    const { client } = logIn({
      plan: { keys: offer(ed25519, otherEd25519), passwordAttempts: 2 },
      passwords: ['a', 'b'],
      judge: ({ requireNext }) => requireNext(['publickey', 'password']),
    });
    expect(client.error.code).to.equal('AUTH_FAILED');
  });
});

describe('a client', () => {
  const asking = () => newClient({ keys: [{ key: ed25519.publicKey, askFirst: true }] });

  it('signs the fields of RFC 4252 §7', () => {
    const { data } = newClient({ keys: offer(ed25519) }).poll();
    expect(data).to.deep.equal(toBeSigned({ name: 'ssh-ed25519', blob: ed25519.publicKey.blob }));
  });

  it('asks for no password unless the server lists that method, and says what it listed', () => {
    const client = newClient({ passwordAttempts: 3 });
    expect(client.poll()).to.equal(undefined);
    expect(client.output().map(({ method }) => method)).to.deep.equal(['none']);
    const { error } = client.receive(failure(['gssapi-with-mic']));
    expect(error.code).to.equal('AUTH_FAILED');
    expect(error.message).to.include('takes gssapi-with-mic');
  });

  for (const [serverSigAlgs, expected] of [
    [['rsa-sha2-256', 'rsa-sha2-512'], ['rsa-sha2-512']],
    [['ssh-rsa', 'rsa-sha2-256'], ['rsa-sha2-256']],
    [undefined, ['rsa-sha2-512', 'rsa-sha2-256']],
    [['ssh-ed25519'], ['rsa-sha2-512', 'rsa-sha2-256']],
    [['ssh-rsa'], []],
  ]) {
    it(`signs with [${expected}] for an RSA key when server-sig-algs is ${serverSigAlgs}`, () => {
      const client = newClient({ keys: offer(rsa) }, serverSigAlgs);
      const used = [];
      for (let event = client.poll(); !client.error; event = client.receive(failure(['publickey']))) {
        if (event) used.push(event.algorithm.name);
        event?.answer(SIGNATURE);
      }
      expect(used).to.deep.equal(expected);
      expect(client.error.message).to.include(expected.length > 0 ? '(refused)' : 'only as ssh-rsa');
    });
  }

  it('signs with SHA-1 by opt-in', () => {
    const sha1 = { name: 'ssh-rsa', keyType: 'ssh-rsa' };
    const plan = { keys: offer(rsa), signatureAlgorithms: [...defaultSignatureAlgorithms, sha1] };
    expect(newClient(plan, ['ssh-rsa']).poll().algorithm).to.equal(sha1);
  });

  it('moves on from a key that cannot sign, and keeps the cause', () => {
    const client = newClient({ keys: offer(rsa, ed25519) });
    const cause = new Error('The agent has gone.');
    client.poll().refuse(cause);
    const next = client.poll();
    expect(next.key).to.equal(ed25519.publicKey);
    next.answer(SIGNATURE);
    for (let i = 0; i < 2; i++) client.receive(failure(['publickey']));
    expect(client.error).to.include({ code: 'AUTH_FAILED', cause });
  });

  it('moves on from a signer that gives anything but a signature', () => {
    for (const answer of [undefined, Promise.resolve(SIGNATURE), new Uint8Array(300_000)]) {
      const client = newClient({ keys: offer(rsa, ed25519) });
      client.poll().answer(answer);
      expect([client.poll().key, client.output()]).to.deep.equal([ed25519.publicKey, []]);
    }
  });

  function askedForPassword() {
    const client = newClient({ passwordAttempts: 3 });
    client.output();
    return [client, client.receive(failure(['password']))];
  }

  it('sends nothing for a password that is not a string, or fits in no packet', () => {
    for (const password of [undefined, Promise.resolve('a'), 'a'.repeat(300_000)]) {
      const [client, decision] = askedForPassword();
      decision.answer(password);
      expect([client.error.code, client.output()]).to.deep.equal(['INVALID_ARGUMENT', []]);
    }
  });

  it('does not ask for a password again once that was refused', () => {
    const [client, decision] = askedForPassword();
    decision.refuse();
    expect(client.error.code).to.equal('AUTH_FAILED');
  });

  it('says so when the password has expired', () => {
    const [client, decision] = askedForPassword();
    decision.answer('old');
    client.receive(M.PasswordChangeRequest.encode({ prompt: 'Expired\x07', language: '' })).refuse();
    expect(client.error.message).to.include('it must be changed: Expired\\x07');
  });

  it('shows a banner with its lines, and without its escapes', () => {
    const banner = M.UserauthBanner.encode({ message: 'one\r\n\x1b[8mtwo', language: '' });
    expect(asking().receive(banner)).to.deep.equal({ type: 'banner', message: 'one\n\\x1b[8mtwo' });
  });

  it('takes an approval of its key under another algorithm name, and success in place of an approval', () => {
    expect(asking().receive(keyOk(ed25519, 'whatever')).type).to.equal('sign');
    expect(asking().receive(SUCCESS).type).to.equal('logged-in');
  });

  for (const [what, start, payloads, code] of [
    ['an approval of another key', asking, [keyOk(otherEd25519)], 'PROTOCOL_VIOLATION'],
    ['an approval that was not asked for', newClient, [keyOk(ed25519)], 'UNEXPECTED_MESSAGE'],
    ['success while it is still signing', asking, [keyOk(ed25519), SUCCESS], 'UNEXPECTED_MESSAGE'],
    ['a second success', asking, [SUCCESS, SUCCESS], 'UNEXPECTED_MESSAGE'],
    ['a request', asking, [request('none')], 'UNEXPECTED_MESSAGE'],
    ['a failure that is cut short', asking, [failure([]).subarray(0, -1)], 'MALFORMED'],
  ]) {
    it(`fails with ${code} for ${what}`, () => {
      const client = start();
      for (const payload of payloads) client.receive(payload);
      expect(client.error.code).to.equal(code);
    });
  }

  it('throws nothing for any replies, and fails at most once', () => {
    const declarations = Object.values(M).filter((value) => value.number);
    const reply = fc.oneof(
      fc.constantFrom(failure(['publickey', 'password']), failure(['password'], true), keyOk(ed25519)),
      fc.oneof(...declarations.map((declaration) => arbitraryOf(declaration).map(declaration.encode))),
    );
    const property = fc.property(fc.array(reply), (replies) => {
      const client = newClient({ keys: [{ key: ed25519.publicKey, askFirst: true }], passwordAttempts: 2 });
      for (const payload of replies) {
        const event = client.receive(payload);
        event?.answer?.(event.type === 'sign' ? SIGNATURE : 'a');
      }
      expect(client.events.slice(0, -1).map(({ type }) => type)).not.to.include('failed');
    });
    fc.assert(property, { numRuns: 200 });
  });
});
