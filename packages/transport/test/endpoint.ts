import { concatBytes } from '@hawser/wire';
import { Transport } from '../src/index.ts';
import { ed25519, privateHalfOf } from './keys.ts';
import { seededRandom } from './seeded-random.ts';

/** A `Transport` with a virtual clock, and an application that keeps its events and says yes unless it is `manual`. */
export class Endpoint {
  now = 0;
  events = [];
  /** The names of the messages that it has sent. */
  sent = [];

  constructor(role, { manual = false, ...options } = {}) {
    this.manual = manual;
    this.crypto = options.crypto;
    const trace = ({ direction, name }) => direction === 'sent' && this.sent.push(name);
    const defaults = { role, hostKeys: [ed25519.publicKey], random: seededRandom(role), trace };
    this.transport = new Transport({ ...defaults, ...options }, this.now);
  }

  receive(bytes) {
    this.transport.receive(bytes, this.now);
    this.poll();
  }

  end(cause) {
    this.transport.end(this.now, cause);
    this.poll();
  }

  tick(now = this.transport.nextDeadline()) {
    this.transport.tick((this.now = now));
    this.poll();
  }

  poll() {
    for (let event; (event = this.transport.nextEvent());) this.react(event);
  }

  react(event) {
    this.events.push(event);
    if (this.manual) return;
    if (event.type === 'host-key') event.accept();
    if (event.type === 'sign') event.answer(privateHalfOf(event.key).sign(event.data, event.algorithm, this.crypto));
  }

  output() {
    return concatBytes(this.transport.takeOutput());
  }

  all(type) {
    this.poll();
    return this.events.filter((event) => event.type === type);
  }

  get payloads() {
    return this.all('message').map(({ payload }) => payload);
  }

  get negotiated() {
    return this.all('new-keys').at(-1)?.negotiated;
  }

  /** Key exchanges that are complete, the first one included. */
  get exchanges() {
    return this.all('new-keys').length;
  }

  get started() {
    return this.all('service-started').length === 1;
  }

  get error() {
    return this.all('closed')[0]?.error;
  }
}
