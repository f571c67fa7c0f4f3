import { expect } from 'chai';
import { Endpoint } from './endpoint.ts';

export const ROLES = ['client', 'server'];

export const peerOf = (role) => (role === 'client' ? 'server' : 'client');

/** A message of the connection protocol, which the transport passes on without a look inside. */
export const dataMessage = (length, fill = 0) => new Uint8Array(length).fill(fill).with(0, 94);

/** A client and a server, joined in memory. */
export class Pair {
  constructor({ client, server, ...both } = {}) {
    this.client = new Endpoint('client', { ...both, ...client });
    this.server = new Endpoint('server', { ...both, ...server });
  }

  /** Moves bytes until there are none. What each side has to send crosses what the other has. */
  run() {
    for (let rounds = 0; rounds < 1000; rounds++) {
      if (!this.step()) return this;
    }
    throw new Error('The two sides do not come to rest.');
  }

  step() {
    const [up, down] = [this.client.output(), this.server.output()];
    this.server.receive(up);
    this.client.receive(down);
    return up.length + down.length > 0;
  }

  logIn() {
    this.run();
    for (const side of [this.client, this.server]) {
      if (side.error) throw side.error;
      side.transport.loggedIn();
    }
    return this;
  }

  /** Sends `messages` both ways at once, and checks that exactly they arrive. */
  expectToCarry(messages = [dataMessage(1), dataMessage(300, 1)]) {
    const sides = [this.client, this.server];
    const before = sides.map((side) => side.payloads.length);
    for (const message of messages) for (const side of sides) side.transport.send(message);
    this.run();
    const hex = (payloads) => payloads.map((payload) => Buffer.from(payload).toString('hex'));
    sides.forEach((side, i) => {
      expect(side.error).to.equal(undefined);
      expect(hex(side.payloads.slice(before[i]))).to.deep.equal(hex(messages));
    });
  }
}
