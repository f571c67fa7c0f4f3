import { inspect } from 'node:util';
import { ecdsaSha2Nistp256, rsaSha2_256, rsaSha2_512 } from '@hawser/keys';
import { concatBytes, formatMessage, Reader, traceMessage, Writer } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { arbitraryOf } from '../../testkit/src/arbitraries.ts';
import { ed25519, otherEd25519, p256, rsa } from '../../transport/test/keys.ts';
import { thrownBy } from '../../wire/test/thrown.ts';
import { PasswordFields, PublicKeyFields, UserauthRequest } from '../src/messages.ts';
import { keyQuery, newServer, passwordRequest, request, signedRequest } from './logins.ts';

const FAILURE = { is: 'FAILURE', methods: ['publickey', 'password'], partialSuccess: false };

/** The same RSA key, with spare zeros before its modulus. */
function paddedRsaBlob(zeros) {
  const reader = new Reader(rsa.publicKey.blob, 'key');
  const writer = new Writer().string(reader.string()).string(reader.string());
  return writer.string(concatBytes([new Uint8Array(zeros), reader.string()])).finish();
}

describe('a server', () => {
  it('says nothing until the decision, and then admits the user', () => {
    const server = newServer();
    const decision = server.receive(passwordRequest('swordfish'));
    expect(decision).to.deep.include({ username: 'ada', credential: { method: 'password', password: 'swordfish' } });
    expect([server.output(), server.layer.deciding]).to.deep.equal([[], true]);
    decision.accept();
    expect([server.output(), server.layer.deciding]).to.deep.equal([[{ is: 'SUCCESS' }], false]);
    expect(server.poll()).to.deep.equal({ type: 'logged-in', username: 'ada' });
  });

  it('ignores a request after success', () => {
    const server = newServer();
    server.receive(passwordRequest('a')).accept();
    expect(server.receive(passwordRequest('b', { username: 'root' }))).to.equal(undefined);
    expect(server.output()).to.have.length(1);
  });

  it('cannot turn a refusal into a yes', () => {
    const server = newServer();
    const decision = server.receive(passwordRequest('a'));
    decision.refuse();
    expect(thrownBy(decision.accept).code).to.equal('INVALID_STATE');
    expect(server.output()).to.deep.equal([FAILURE]);
  });

  it('fails, and admits nobody, if it is handed a request while it decides on another', () => {
    const server = newServer();
    const decision = server.receive(passwordRequest('a'));
    server.receive(passwordRequest('b'));
    decision.accept();
    expect([server.error.code, server.output()]).to.deep.equal(['INVALID_STATE', []]);
  });

  it('sends its banner once, before its first reply', () => {
    const server = newServer({ banner: 'Mind the gap.\r\n' });
    for (let i = 0; i < 2; i++) server.receive(request('none'));
    expect(server.output()).to.deep.equal([
      { is: 'BANNER', message: 'Mind the gap.\r\n', language: '' },
      FAILURE,
      FAILURE,
    ]);
  });

  it('asks about "none" only if it is allowed, and never lists it', () => {
    expect(newServer().receive(request('none'))).to.equal(undefined);
    const server = newServer({ methods: ['none', 'publickey', 'password'] });
    server.receive(request('none')).refuse();
    expect(server.output()).to.deep.equal([FAILURE]);
  });

  it('takes no method that it does not implement, so that none is mistaken for "none"', () => {
    expect(thrownBy(() => newServer({ methods: ['publicKey'] })).code).to.equal('INVALID_ARGUMENT');
    for (const methods of [['gssapi-with-mic'], 'password']) {
      const server = newServer();
      server.receive(passwordRequest('a')).requireNext(methods);
      expect([server.error.code, server.output()]).to.deep.equal(['INVALID_ARGUMENT', []]);
    }
  });

  const giantRsa = new Writer().string(Buffer.from('ssh-rsa')).string([3]).string(Buffer.alloc(8192, 0x7f)).finish();
  for (const [what, payload, options] of [
    ['an unknown method', request('gssapi-with-mic', Uint8Array.of(1))],
    [
      'a change of password',
      request('password', PasswordFields.encode({ changing: true, password: 'a', newPassword: 'b' })),
    ],
    ['a password that is not UTF-8', request('password', Uint8Array.of(0, 0, 0, 0, 1, 0xe9))],
    ['a signature by another key', signedRequest(otherEd25519, { blob: ed25519.publicKey.blob })],
    ['a signature for another session', signedRequest(ed25519, { signed: { sessionId: new Uint8Array(32) } })],
    ['a signature for another user', signedRequest(ed25519, { signed: { username: 'bob' } })],
    ['a signature of another algorithm', signedRequest(rsa, { algorithm: rsaSha2_256, name: 'rsa-sha2-512' })],
    ['a key of another type than its algorithm', keyQuery(rsa)],
    ['a key on another curve', signedRequest(p256, { algorithm: ecdsaSha2Nistp256, name: 'ecdsa-sha2-nistp384' })],
    ['SHA-1', keyQuery(rsa, { name: 'ssh-rsa' })],
    ['an algorithm that was switched off', signedRequest(ed25519), { signatureAlgorithms: [rsaSha2_512] }],
    ['a key that is no key', signedRequest(ed25519, { blob: Uint8Array.of(1) })],
    ['a giant RSA modulus', keyQuery({ publicKey: { blob: giantRsa } }, rsaSha2_512)],
  ]) {
    it(`refuses ${what} without a decision, like a wrong password, and goes on`, () => {
      const server = newServer(options);
      expect(server.receive(payload)).to.equal(undefined);
      server.receive(passwordRequest('wrong')).refuse();
      expect(server.output()).to.deep.equal([FAILURE, FAILURE]);
    });
  }

  const keyFields = (signed, signature) =>
    request(
      'publickey',
      PublicKeyFields.encode({ signed, algorithm: 'ssh-ed25519', key: ed25519.publicKey.blob, signature }),
    );
  for (const [what, payload, code, reason = 2] of [
    ['USERAUTH_SUCCESS', Uint8Array.of(52), 'UNEXPECTED_MESSAGE'],
    ['another service', passwordRequest('a', { service: 'ssh-userauth' }), 'PROTOCOL_VIOLATION', 7],
    ['a claim to have signed without a signature', keyFields(true, undefined), 'MALFORMED'],
    ['a query with a signature', keyFields(false, new Uint8Array(4)), 'MALFORMED'],
    ['a user name that is not UTF-8', request('none').with(5, 0xff), 'MALFORMED'],
  ]) {
    it(`fails with ${code} for ${what}, and hears no more`, () => {
      const server = newServer();
      expect(server.receive(payload).error).to.include({ code, reason });
      expect([server.receive(passwordRequest('a')), server.output()]).to.deep.equal([undefined, []]);
    });
  }

  it('fails at maxAttempts, which counts queries but not an opening "none"', () => {
    const server = newServer({ maxAttempts: 3 });
    server.receive(request('none'));
    server.receive(request('none'));
    server.receive(keyQuery(ed25519)).refuse();
    expect(server.error).to.equal(undefined);
    server.receive(passwordRequest('a')).refuse();
    expect(server.error).to.include({ code: 'LIMIT_EXCEEDED', reason: 14 });
  });

  it('throws nothing for any requests, and lets no key through unless it signed', () => {
    const payload = fc
      .tuple(arbitraryOf(UserauthRequest), fc.oneof(fc.constant(999), fc.nat(60)))
      .map(([{ method, details }, length]) => request(method, details).subarray(0, length));
    const property = fc.property(fc.array(payload), (payloads) => {
      const server = newServer();
      for (const payload of payloads) server.receive(payload)?.refuse?.();
      expect(server.events.map(({ credential }) => credential?.method)).not.to.include('publickey');
    });
    fc.assert(property, { numRuns: 200 });
  });
});

describe('a key that is only asked about', () => {
  it('is approved with PK_OK, which admits nobody', () => {
    const server = newServer();
    const query = server.receive(keyQuery(ed25519));
    expect(query.type).to.equal('key-query');
    query.accept();
    expect(server.output()).to.deep.equal([{ is: 'PK_OK', algorithm: 'ssh-ed25519', key: ed25519.publicKey.blob }]);
    expect(server.poll()).to.equal(undefined);
  });

  it('lends nothing to another key that then signs', () => {
    const server = newServer();
    server.receive(keyQuery(ed25519)).accept();
    const { credential, completed } = server.receive(signedRequest(otherEd25519));
    expect([credential.key.equals(otherEd25519.publicKey), completed]).to.deep.equal([true, []]);
  });
});

describe('a login of several steps', () => {
  function afterFirstKey(next) {
    const server = newServer({ methods: ['none', 'publickey', 'password'] });
    server.receive(signedRequest(rsa, { algorithm: rsaSha2_512 })).requireNext(next);
    return server;
  }

  it('reports partial success, and then takes only the methods that it named, never "none"', () => {
    const server = afterFirstKey(['password', 'none']);
    expect(server.output()).to.deep.equal([{ is: 'FAILURE', methods: ['password'], partialSuccess: true }]);
    for (const payload of [signedRequest(ed25519), request('none')])
      expect(server.receive(payload)).to.equal(undefined);
    expect(server.receive(passwordRequest('a')).completed[0].key.equals(rsa.publicKey)).to.equal(true);
  });

  it('counts one key as one factor, with any algorithm and in any spelling', () => {
    const server = afterFirstKey(['publickey']);
    const respelt = { algorithm: rsaSha2_512, blob: paddedRsaBlob(3) };
    expect(newServer().receive(signedRequest(rsa, respelt)).type).to.equal('login');
    for (const again of [{ algorithm: rsaSha2_512 }, { algorithm: rsaSha2_256 }, respelt]) {
      expect(server.receive(signedRequest(rsa, again))).to.equal(undefined);
    }
    expect(server.receive(signedRequest(ed25519)).type).to.equal('login');
  });

  it('fails with PROTOCOL_VIOLATION if the user changes', () => {
    const { error } = afterFirstKey(['password']).receive(passwordRequest('a', { username: 'root' }));
    expect(error.code).to.equal('PROTOCOL_VIOLATION');
  });

  it('keeps no password among the completed steps', () => {
    const server = newServer();
    server.receive(passwordRequest('swordfish')).requireNext(['publickey']);
    expect(server.receive(signedRequest(ed25519)).completed).to.deep.equal([{ method: 'password' }]);
  });
});

describe('the trace of a request', () => {
  const change = PasswordFields.encode({ changing: true, password: 'swordfish', newPassword: 'swordfish2' });
  for (const [what, payload] of [
    ['a password', passwordRequest('swordfish')],
    ['a new password', request('password', change)],
    ['a damaged password', passwordRequest('swordfish!').subarray(0, -1)],
    ['the fields of an unknown method', request('token@example.com', Buffer.from('swordfish'))],
  ]) {
    it(`hides ${what}`, () => {
      const traced = traceMessage('received', 0, payload, newServer().layer.declarationOf(50));
      expect(formatMessage(traced)).to.include('username="ada"').and.include('(hidden)');
      expect(formatMessage(traced) + inspect(traced, { depth: null })).not.to.include('swordfish');
    });
  }
});
