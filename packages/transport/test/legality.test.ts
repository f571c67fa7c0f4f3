import { expect } from 'chai';
import { treatmentOf } from '../src/legality.ts';
import { ROLES } from './pair.ts';
import { ScriptedPeer } from './scripted-peer.ts';

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

const PHASES = ['first-exchange', 'service', 'userauth', 'connection'];
const METHOD = range(30, 49);
const CONNECTION = [...range(80, 82), ...range(90, 100)];
const UNKNOWN = [0, ...range(8, 19), ...range(22, 29), ...range(54, 59), ...range(62, 79), ...range(128, 255)];

/** The rules again, by situation where the table goes by number. Whatever is not listed disconnects. */
function expected({ role, phase, exchange, strictKex }) {
  const ofExchange = { outside: [20], running: METHOD, finishing: [21] }[exchange];
  if (strictKex && phase === 'first-exchange') return { handle: [1, ...ofExchange], ignore: [], unimplemented: [] };
  const lists = { handle: [1, 3, 4, ...ofExchange], ignore: [2], unimplemented: [...UNKNOWN] };
  if (phase === 'connection') {
    lists.handle.push(...CONNECTION);
    lists.ignore.push(role === 'server' ? 50 : 53);
    lists.unimplemented.push(...range(83, 89), ...range(101, 127));
  } else if (exchange === 'outside' && phase === 'service') {
    lists.handle.push(role === 'server' ? 5 : 6, 7);
  } else if (exchange === 'outside' && phase === 'userauth') {
    lists.handle.push(...(role === 'server' ? [5, 50, 61] : [7, 51, 52, 53, 60]));
  }
  return lists;
}

describe('the legality table', () => {
  for (const role of ROLES) {
    for (const phase of PHASES) {
      it(`decides all 256 numbers for a ${role} in the phase ${phase}`, () => {
        for (const exchange of ['outside', 'running', 'finishing']) {
          for (const strictKex of [false, true]) {
            const situation = { role, phase, exchange, strictKex };
            for (const [treatment, numbers] of Object.entries(expected(situation))) {
              const actual = range(0, 255).filter((number) => treatmentOf(number, situation) === treatment);
              expect(actual, `${treatment} in ${JSON.stringify(situation)}`).to.have.members(numbers);
            }
          }
        }
      });

      it(`is what a ${role} does in the phase ${phase}`, () => {
        const { handle, ignore, unimplemented } = expected({ role, phase, exchange: 'outside', strictKex: false });
        const connect = () => new ScriptedPeer(role, { strict: false }).reach(phase);
        const passedUp = handle.filter((number) => number >= 50);

        const peer = connect().send(...[...ignore, ...unimplemented, ...passedUp].map((number) => [number]));
        expect(peer.readNumbers()).to.deep.equal(unimplemented.map(() => 3));
        expect(peer.us.payloads.map(([number]) => number)).to.deep.equal(passedUp);

        // Each refusal costs a connection, so of each long run of numbers the two ends are tried.
        const allowed = [...handle, ...ignore, ...unimplemented];
        const refused = [5, 6, 7, 21, 30, 49, 50, 51, 52, 53, 60, 80, 90, 94, 98, 127];
        for (const number of refused.filter((number) => !allowed.includes(number))) {
          const { us } = connect().send([number]);
          expect(us.error, `message ${number}`).to.include({ code: 'UNEXPECTED_MESSAGE', reason: 2 });
          expect(us.payloads).to.deep.equal([]);
        }
      });
    }
  }
});
