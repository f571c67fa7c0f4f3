/** Our side of a transcript. The recorder and the tests run the same one, so all that it does follows from `setup`. */
import { portableProvider } from '@hawser/crypto';
import { sessionRequests } from '@hawser/connection';
import { ClientMachine, ServerMachine } from '@hawser/ssh';
import { seededRandom } from '@hawser/testkit';
import { concatBytes, encodeUtf8 } from '@hawser/wire';
import { named } from './algorithms.ts';
import { fromHex } from './files.ts';

export class Player {
  /** The data that the peer sent on the channel. */
  received = '';
  exitStatus;
  /** Why the connection ended, once it has. */
  error;
  /** K, H and what was agreed, for each exchange. */
  exchanges = [];
  negotiated = [];
  #machine;
  #setup;
  #keys;

  constructor(setup, keys, options) {
    const { role, seed, software, window, hostKey, login } = (this.#setup = setup);
    this.#keys = keys;
    const lists = Object.entries(setup.algorithms).map(([kind, name]) => [
      kind,
      [named(kind.endsWith('Key') ? 'signature' : kind, name)],
    ]);
    const keyLog = ({ line, exchangeHash }) =>
      this.exchanges.push({ keyLog: line, K: withLength(fromHex(line.split(' ')[2])), H: exchangeHash });
    const common = { software, window, algorithms: Object.fromEntries(lists), random: seededRandom(seed), keyLog };
    this.#machine =
      role === 'client'
        ? new ClientMachine({ ...common, ...options }, 0)
        : new ServerMachine({ ...common, hostKeys: [keys[hostKey].publicKey], methods: [login.method], ...options }, 0);
  }

  /** Gives what we send in answer. */
  feed(bytes) {
    if (bytes) this.#machine.receive(bytes, 0);
    const output = [];
    for (;;) {
      for (let event; (event = this.#machine.nextEvent());) this.#onEvent(event);
      const taken = this.#machine.takeOutput();
      if (taken.length === 0) return concatBytes(output);
      output.push(...taken);
    }
  }

  #onEvent(event) {
    const { role, hostKey, login } = this.#setup;
    if (event.type === 'new-keys') this.negotiated.push(event.negotiated);
    else if (event.type === 'closed') this.error = event.error;
    else if (event.type === 'global-request') event.refuse();
    else if (event.type === 'sign') {
      const { privateKey } = this.#keys[role === 'client' ? login.key : hostKey];
      const { name, signatureName = name } = event.algorithm;
      // Only this provider's ECDSA signatures are the same each time.
      const crypto = name.startsWith('ecdsa') ? portableProvider : undefined;
      event.answer(privateKey.sign(event.data, named('signature', signatureName), crypto));
    } else if (role === 'client') this.#asClient(event);
    else this.#asServer(event);
    if (event.type === 'data') this.received += Buffer.from(event.data).toString();
  }

  #asClient(event) {
    const { hostKey, login, command, input } = this.#setup;
    const { username, password, key } = login;
    const { type, channel } = event;
    if (type === 'host-key') decide(event, event.key.equals(this.#keys[hostKey].publicKey));
    if (type === 'credentials')
      event.answer(
        key ? { username, keys: [{ key: this.#keys[key].certificate }] } : { username, passwordAttempts: 1 },
      );
    if (type === 'password') event.answer(password);
    if (type === 'logged-in') this.#machine.openChannel('session');
    if (type === 'channel-opened') channel.request('exec', sessionRequests.exec.encode({ command }), true);
    if (type === 'channel-reply') channel.write(encodeUtf8(input[0]));
    if (type === 'data' && this.received === '') this.#finish(channel, input[1]);
    if (type === 'channel-request') {
      if (event.name === 'exit-status') this.exitStatus = sessionRequests['exit-status'].decode(event.details).status;
      event.accept();
    }
    if (type === 'channel-closed') this.#machine.close();
  }

  /** It answers the command as `cat` would, but keeps the second half back until the input has ended. */
  #asServer(event) {
    const { login, input } = this.#setup;
    const { type, channel, credential } = event;
    if (type === 'login') {
      const right = login.key
        ? credential.key?.equals(this.#keys[login.key].publicKey)
        : credential.password === login.password;
      decide(event, right);
    } else if (type === 'channel-request') {
      decide(event, event.name === 'exec');
    } else if (type === 'data' && this.received === '') {
      channel.write(encodeUtf8(input[0]));
    } else if (type === 'eof') {
      this.exitStatus = 0;
      channel.request('exit-status', sessionRequests['exit-status'].encode({ status: 0 }), false);
      this.#finish(channel, this.received.slice(input[0].length));
      channel.close();
    } else {
      event.accept?.();
    }
  }

  /** The data waits for the new keys. */
  #finish(channel, data) {
    if (this.#setup.rekeyedBy === this.#setup.role) this.#machine.rekey();
    channel.write(encodeUtf8(data));
    channel.end();
  }
}

const decide = (event, yes) => (yes ? event.accept() : event.refuse());
const withLength = (bytes) => concatBytes([Uint8Array.of(0, 0, bytes.length >> 8, bytes.length), bytes]);
