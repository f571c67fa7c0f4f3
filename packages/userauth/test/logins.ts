import { sshEd25519 } from '@hawser/keys';
import { Writer } from '@hawser/wire';
import { privateHalfOf } from '../../transport/test/keys.ts';
import { UserauthClient, UserauthServer } from '../src/index.ts';
import { PasswordFields, PublicKeyFields, UserauthRequest } from '../src/messages.ts';

export const SESSION_ID = new Uint8Array(32).fill(1);

/** One role's machine, with its events kept and its output decoded. */
class Side {
  events = [];

  constructor(layer) {
    this.layer = layer;
  }

  /** Returns the last event that the message caused, if any. */
  receive(payload) {
    this.poll();
    this.layer.receive(payload);
    return this.poll();
  }

  poll() {
    let last;
    for (let event; (event = this.layer.nextEvent());) this.events.push((last = event));
    return last;
  }

  /** Each message has its name under `is`. */
  output() {
    return this.layer.takeOutput().map((payload) => {
      const declaration = this.layer.declarationOf(payload[0]);
      return { is: declaration.name.replace('USERAUTH_', ''), ...declaration.decode(payload) };
    });
  }

  get error() {
    this.poll();
    return this.events.find(({ type }) => type === 'failed')?.error;
  }
}

export const newServer = (options) =>
  new Side(new UserauthServer(SESSION_ID, { methods: ['publickey', 'password'], ...options }));

export const newClient = (plan, serverSigAlgs) =>
  new Side(new UserauthClient(SESSION_ID, { username: 'ada', ...plan }, { signatureAlgorithms: serverSigAlgs }));

export function request(method, details = new Uint8Array(0), fields = {}) {
  return UserauthRequest.encode({ username: 'ada', service: 'ssh-connection', method, details, ...fields });
}

export function passwordRequest(password, fields) {
  return request('password', PasswordFields.encode({ changing: false, password }), fields);
}

export function keyQuery(key, algorithm = sshEd25519) {
  return request(
    'publickey',
    PublicKeyFields.encode({ signed: false, algorithm: algorithm.name, key: key.publicKey.blob }),
  );
}

/** The list of RFC 4252 §7, field by field. */
export function toBeSigned({ sessionId = SESSION_ID, username = 'ada', name, blob }) {
  const writer = new Writer().string(sessionId).byte(50);
  for (const text of [username, 'ssh-connection', 'publickey']) writer.string(Buffer.from(text));
  return writer.byte(1).string(Buffer.from(name)).string(blob).finish();
}

/** `signed` changes what the signature covers. The other options change what the request claims. */
export function signedRequest(
  key,
  { algorithm = sshEd25519, name = algorithm.name, blob = key.publicKey.blob, signed } = {},
) {
  const signature = key.sign(toBeSigned({ name, blob, ...signed }), algorithm);
  return request('publickey', PublicKeyFields.encode({ signed: true, algorithm: name, key: blob, signature }));
}

/** Runs our client against our server. `judge` answers each login decision, and `passwords` are typed in turn. */
export function logIn({ plan, options, judge, passwords = [], serverSigAlgs }) {
  const [client, server] = [newClient(plan, serverSigAlgs), newServer(options)];
  const requests = [];
  for (let round = 0; round < 50; round++) {
    const asked = client.poll();
    if (asked?.type === 'sign') asked.answer(privateHalfOf(asked.key).sign(asked.data, asked.algorithm));
    if (asked?.type === 'password') asked.answer(passwords.shift());
    const [payload] = client.layer.takeOutput();
    if (!payload) return { client, server, requests, loggedIn: client.events.at(-1).type === 'logged-in' };
    requests.push(UserauthRequest.decode(payload).method);
    const decision = server.receive(payload);
    if (decision?.type === 'key-query') decision.accept();
    if (decision?.type === 'login') judge(decision);
    for (const reply of server.layer.takeOutput()) client.layer.receive(reply);
  }
  throw new Error('The login does not end.');
}
