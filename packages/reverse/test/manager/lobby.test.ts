import { expect } from 'chai';
import { Lobby } from '../../src/node/manager/lobby.ts';

function arrive(lobby, now, network = 'nat', hasSpoken = true) {
  const visitor = { hasSpoken, network, at: now };
  const leaver = lobby.enter(visitor, now);
  if (leaver !== visitor) lobby.queue(visitor, network, now);
  return { visitor, leaver };
}

/** A manager finishes `rate` handshakes a second. A device gives up after 30 s, and dials again 5 s after any failure. */
function burst(size, capacity, rate) {
  const lobby = new Lobby(capacity, 30_000);
  const dialling = new Map([[0, size]]);
  const [calling, working] = [new Set(), []];
  let [connected, pushedOutOfHandshake, now] = [0, 0, 0];
  const redial = (visitor) => calling.delete(visitor) && dialling.set(now + 5000, (dialling.get(now + 5000) ?? 0) + 1);
  for (; connected < size && now < 600_000; now += 500) {
    for (const visitor of calling) if (now - visitor.at >= 30_000) redial(visitor);
    for (let i = dialling.get(now) ?? 0; i > 0; i--) {
      const { visitor, leaver } = arrive(lobby, now);
      calling.add(visitor);
      if (leaver && redial(leaver) && working.includes(leaver)) pushedOutOfHandshake++;
    }
    for (let work = rate / 2; work > 0;) {
      working.push(...lobby.admit(now, 16));
      const visitor = working.shift();
      if (!visitor) break;
      lobby.leave(visitor);
      // One that has hung up still costs its share of a handshake.
      work -= calling.has(visitor) ? 1 : 0.5;
      if (calling.delete(visitor)) connected++;
    }
  }
  return { connected, pushedOutOfHandshake, seconds: now / 1000 };
}

describe('the lobby', () => {
  it('takes in 10,000 impatient devices at nearly full speed, with or without room for them all', () => {
    for (const capacity of [16_384, 1024]) {
      const { seconds, ...outcome } = burst(10_000, capacity, 100);
      expect(outcome).to.eql({ connected: 10_000, pushedOutOfHandshake: 0 });
      expect(seconds).to.be.below(130);
    }
  });

  it('gives silent callers no turn, and takes a turn back from a slow one', () => {
    const lobby = new Lobby(1000, 30_000);
    for (let i = 0; i < 320; i++) arrive(lobby, 0, 'nat', i >= 256);
    const admitAll = (now) => Array.from({ length: 50 }, () => lobby.admit(now, 16)).flat().length;
    expect([admitAll(0), lobby.nextDeadline(0), admitAll(199), admitAll(200)]).to.eql([256 + 32, 200, 0, 32]);
    expect(lobby.nextDeadline(200)).to.equal(undefined);
  });

  it('serves networks in turn', () => {
    const lobby = new Lobby(1000, 30_000);
    for (const network of 'aaaab') arrive(lobby, 0, network);
    expect(lobby.admit(0, 3).map(({ network }) => network)).to.eql(['a', 'b', 'a']);
  });

  it('when full, pushes out the silent after a second and the slow after ten', () => {
    const lobby = new Lobby(2, 30_000);
    const [slow, silent] = [true, false].map((hasSpoken) => arrive(lobby, 0, 'nat', hasSpoken).visitor);
    lobby.admit(0, 16);
    for (const [now, expected] of [[999], [1000, silent], [9999], [10_000, slow]]) {
      lobby.admit(now, 16);
      const { visitor, leaver } = arrive(lobby, now);
      expect(leaver).to.equal(expected ?? visitor);
    }
  });

  it('gives up on a caller that has waited for two minutes', () => {
    const lobby = new Lobby(2, 30_000);
    const { visitor } = arrive(lobby, 0);
    expect([lobby.expire(119_999), lobby.expire(120_000), lobby.visitors]).to.eql([[], [visitor], []]);
  });
});
