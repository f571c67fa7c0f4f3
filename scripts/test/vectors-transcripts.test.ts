import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { nodeProvider, portableProvider } from '@hawser/crypto';
import { concatBytes } from '@hawser/wire';
import { expect } from 'chai';
import { flipped, FOLDER, fromHex, hex, readVectors } from '../vectors/files.ts';
import { Player } from '../vectors/player.ts';
import { textsOf } from '../vectors/record.ts';
import { scenarios } from '../vectors/scenarios.ts';
import { loadKeys } from '../vectors/test-keys.ts';

const whole = (bytes) => [bytes];
const byteByByte = (bytes) => Array.from(bytes, (byte) => Uint8Array.of(byte));

const WAYS = [
  ['a turn at a time', whole, nodeProvider],
  ['byte by byte', byteByByte, nodeProvider],
  ['a turn at a time', whole, portableProvider],
];

describe('transcripts recorded against OpenSSH', () => {
  let keys;
  before(async () => (keys = await loadKeys()));

  /** Gives the turns that it made of ours. */
  function replay({ setup, turns }, split, options) {
    const player = new Player(setup, keys, options);
    const answers = turns
      .filter(({ from }) => from !== setup.role)
      .reduce(
        (all, { bytes }) => [...all, concatBytes(split(fromHex(bytes)).map((piece) => player.feed(piece)))],
        [player.feed()],
      );
    return { player, ours: answers.map(hex).filter(Boolean) };
  }

  it('are those that npm run vectors records', () => {
    expect(readdirSync(join(FOLDER, 'transcripts'))).to.have.members(scenarios.map(({ name }) => `${name}.json`));
    for (const { name, setup } of scenarios) expect(readVectors(`transcripts/${name}`).setup).to.deep.equal(setup);
  });

  for (const { name } of scenarios) {
    const transcript = readVectors(`transcripts/${name}`);
    const { setup, turns, exchanges } = transcript;

    describe(name, () => {
      for (const [how, split, crypto] of WAYS) {
        it(`replays ${how} on the ${crypto.name} provider`, () => {
          const texts = [];
          const trace = (message) => texts.push(...textsOf(message));
          const { player, ours } = replay(transcript, split, { crypto, trace });
          expect(ours).to.deep.equal(turns.filter(({ from }) => from === setup.role).map(({ bytes }) => bytes));
          expect([player.received, player.exitStatus]).to.deep.equal([setup.input.join(''), 0]);
          expect(player.exchanges.map(({ H }) => hex(H))).to.deep.equal(exchanges.map(({ H }) => H));
          expect(player.negotiated.length).to.be.at.least(2);
          for (const { kex, clientToServer } of player.negotiated) {
            expect(setup.algorithms).to.include({ kex, cipher: clientToServer.cipher });
            expect(clientToServer.compression).to.equal(setup.algorithms.compression);
          }
          expect(player.error.code).to.equal(setup.role === 'client' ? 'CLOSED' : 'DISCONNECTED');
          expect(texts).to.include(setup.login.username);
          expect(texts.join('\n'), 'a path of the recording machine').not.to.match(/\/(tmp|home|root|usr|etc|var)\b/);
        });
      }

      if (setup.algorithms.kex !== 'curve25519-sha256') return;
      it("fails if one bit of the peer's data changes", () => {
        const turn = turns.find(({ from, messages }) => from !== setup.role && messages.includes('CHANNEL_DATA'));
        const damaged = { ...turn, bytes: hex(flipped(fromHex(turn.bytes), -1)) };
        const { player } = replay({ setup, turns: turns.with(turns.indexOf(turn), damaged) }, whole);
        expect(player.error.code).to.equal('CORRUPT_PACKET');
      });
    });
  }
});
