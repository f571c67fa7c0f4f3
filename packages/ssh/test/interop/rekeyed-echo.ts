import { EventEmitter, once } from 'node:events';
import { seededRandom } from '@hawser/testkit';
import { expect } from 'chai';

const random = seededRandom('rekeyed echo');
/** The text gives compression something to find, on both sides of the rekey. */
const piece = (length) => Buffer.concat([random(length), Buffer.from('Heave away. '.repeat(100))]);

/** Input for an echo, paced by our end's trace so that data goes both ways under the first keys and under later ones. */
export class RekeyedEcho {
  #progress = new EventEmitter();
  #exchanges = { sent: 0, received: 0 };
  /** For each direction, the numbers of the exchanges whose keys carried data. */
  #dataUnder = { sent: new Set(), received: new Set() };

  #pieces;
  /** For our end of the connection. */
  options;

  constructor() {
    const rekeyBytes = 32 * 1024;
    this.#pieces = [piece(100), piece(rekeyBytes + 1000), piece(5000)];
    this.options = { rekey: { bytes: rekeyBytes }, trace: (message) => this.#note(message) };
  }

  async *input() {
    yield this.#pieces[0];
    await this.#until((direction) => this.#dataUnder[direction].size > 0);
    yield this.#pieces[1];
    await this.#until((direction) => this.#exchanges[direction] >= 2);
    yield this.#pieces[2];
  }

  check(output) {
    expect(Buffer.concat(this.#pieces).equals(output), `the ${output.length} bytes that came back are those sent`).to.be
      .true;
    for (const direction of ['sent', 'received']) {
      const exchanges = [...this.#dataUnder[direction]];
      expect(exchanges[0], `the exchange before the first data ${direction}`).to.equal(1);
      expect(exchanges.at(-1), `the exchange before the last data ${direction}`).to.be.at.least(2);
    }
  }

  #note({ name, direction }) {
    if (name === 'NEWKEYS') this.#exchanges[direction]++;
    if (name === 'CHANNEL_DATA') this.#dataUnder[direction].add(this.#exchanges[direction]);
    this.#progress.emit('message');
  }

  async #until(holds) {
    while (!['sent', 'received'].every(holds)) await once(this.#progress, 'message');
  }
}
