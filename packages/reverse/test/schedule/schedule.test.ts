import { expect } from 'chai';
import fc from 'fast-check';
import { application, DAY, gaps, HOUR, MINUTE, SECOND, seeded, Simulation } from './simulation.ts';

const up = () => ({ login: 100 });
const down = () => ({ end: 0 });
const hostsOf = ({ calls }) => calls.map(({ host }) => host).join('');
const periodic = (timeoutMins, lingerSecs) => ({ periodicConnection: { timeoutMins, lingerSecs } });

function expectWithin(values, low, high) {
  expect(values).not.to.have.length(0);
  expect(values.filter((value) => !(value >= low && value <= high))).to.eql([]);
}

describe('the call schedule', () => {
  it('calls for each application at once, and then wants no tick for a persistent one', () => {
    const device = new Simulation([application('x'), application('y', {}, ['b'])], up).run(7 * DAY);
    expect(device.calls.map(({ name, dialled, ended }) => [name, dialled, ended])).to.eql([
      ['x', 0, undefined],
      ['y', 0, undefined],
    ]);
    expect(device.schedule.nextDeadline()).to.equal(undefined);
  });

  it('tries each server count-max times, in order, for days', () => {
    const reconnectStrategy = { intervalSecs: 200, countMax: 2 };
    const device = new Simulation([application('x', { reconnectStrategy }, ['a', 'b', 'c'])], down).run(3 * DAY);
    expect(hostsOf(device)).to.equal('aabbcc'.repeat(300).slice(0, device.calls.length));
    expect(device.calls.length).to.be.closeTo((3 * DAY) / (200 * SECOND), 30);
    expectWithin(gaps(device.calls), 150 * SECOND, 250 * SECOND);
    const announced = device.waits.slice(0, -1).map(({ server, until }) => [server.host, until]);
    expect(announced).to.eql(device.calls.slice(1).map(({ host, dialled }) => [host, dialled]));
  });

  for (const [startWith, expected] of [
    ['first-listed', 'aabaab'],
    ['last-connected', 'aabb'],
  ]) {
    it(`starts again with the server that is ${startWith}`, () => {
      const config = application('x', { reconnectStrategy: { startWith, countMax: 2 } }, ['a', 'b']);
      const device = new Simulation([config], ({ host }) => (host === 'b' ? up() : down()));
      expect(hostsOf(device.run(HOUR).drop().run(HOUR))).to.equal(expected);
    });
  }

  it('fails over from a server that answers but never logs in', () => {
    const config = application('x', { reconnectStrategy: { startWith: 'last-connected' } }, ['a', 'b']);
    const device = new Simulation([config], ({ host }) => (host === 'a' ? { end: MINUTE } : up()));
    expect(hostsOf(device.run(HOUR))).to.equal('aaab');
  });

  it('keeps its pace when the manager logs in and hangs up at once', () => {
    const { calls } = new Simulation([application('x')], () => ({ login: 0, end: 0 })).run(HOUR);
    expectWithin(gaps(calls), 3750, 6250);
  });

  it('calls periodically for a week, never later than timeout-mins', () => {
    const { calls } = new Simulation([application('x', periodic(10, 20))], up).run(7 * DAY);
    expectWithin(gaps(calls), 8 * MINUTE, 10 * MINUTE);
    const stays = calls.slice(0, -1).map(({ connected, ended, reason }) => `${ended - connected} ${reason}`);
    expect(new Set(stays)).to.eql(new Set(['20000 idle']));
    expect(calls.length).to.be.above(1000);
  });

  it('lingers from the login, and then from the last data', () => {
    const device = new Simulation([application('x', periodic(10, 20))], () => ({ login: 50 * SECOND }));
    const [call] = device.run(69 * SECOND).calls;
    device.do('activity', call.number).run(19 * SECOND);
    device.do('callNow', 'x').run(MINUTE);
    expect(device.calls).to.eql([{ ...call, ended: 108 * SECOND, reason: 'idle' }]);
  });

  it('calls early for the application that has data', () => {
    const device = new Simulation([application('x', periodic(60, 5)), application('y', periodic(60, 5))], up);
    device.run(MINUTE).do('callNow', 'y').run(MINUTE).do('callNow', undefined);
    const early = device.calls.slice(2).map(({ name, dialled }) => `${name} ${dialled / MINUTE}`);
    expect(early).to.eql(['y 1', 'x 2', 'y 2']);
    expect(() => device.do('callNow', 'z')).to.throw('No application is named "z". Use: x, y.');
  });

  it('is not hurried by data while it fails, nor into more than a call a second', () => {
    for (const [manager, ...range] of [
      [down, 3750, 6250],
      [() => ({ login: 0, end: 0 }), SECOND, SECOND],
    ]) {
      const device = new Simulation([application('x', periodic(60, 5))], manager);
      while (device.now < MINUTE) device.run(10).do('callNow', 'x');
      expectWithin(gaps(device.calls), ...range);
    }
  });

  it('reads 0 as one second, one attempt, or no rest', () => {
    const zeros = { ...periodic(0, 0), reconnectStrategy: { intervalSecs: 0, countMax: 0 } };
    const device = new Simulation([application('x', zeros, ['a', 'b'])], ({ host }) => (host === 'b' ? up() : down()));
    expect(hostsOf(device.run(MINUTE))).to.match(/^(ab){15,40}a?$/);
    expect(device.calls[1].ended - device.calls[1].connected).to.equal(SECOND);
  });

  it('changes only the applications that a new configuration touches', () => {
    const device = new Simulation(
      ['same', 'described', 'moved', 'gone'].map((name) => application(name)),
      up,
    );
    const applications = [
      application('new'),
      application('moved', {}, ['b']),
      application('described', { description: 'Now in words' }),
      application('same', { reconnectStrategy: { countMax: 3 }, servers: [{ port: 4334, host: 'a' }] }),
    ];
    device.run(HOUR).do('reconfigure', { applications });
    device.run(DAY);
    expect(device.calls.map(({ name, host, dialled, reason }) => [name, host, dialled, reason])).to.eql([
      ['same', 'a', 0, undefined],
      ['described', 'a', 0, undefined],
      ['moved', 'a', 0, 'changed'],
      ['gone', 'a', 0, 'removed'],
      ['moved', 'b', HOUR, undefined],
      ['new', 'a', HOUR, undefined],
    ]);
  });

  it('makes no call that would replace a connection which is still closing', () => {
    const device = new Simulation([application('edited'), application('old', {}, ['b'])], up).run(HOUR);
    device.timeToClose = MINUTE;
    const applications = [
      application('edited', {}, ['c']),
      application('renamed', {}, ['b']),
      application('new', {}, ['d']),
    ];
    device.do('reconfigure', { applications }).do('callNow', undefined).run(DAY);
    const dialled = Object.fromEntries(device.calls.slice(2).map(({ name, dialled }) => [name, dialled - HOUR]));
    expect(dialled).to.eql({ new: 0, edited: MINUTE, renamed: MINUTE });
  });

  it('remembers the last server across a change, and is left as it was by a bad one', () => {
    const config = (hosts) => [application('x', { reconnectStrategy: { startWith: 'last-connected' } }, hosts)];
    const device = new Simulation(config(['b']), up).run(HOUR);
    expect(() => device.do('reconfigure', { applications: [application('y'), ...config([])] })).to.throw('server');
    expect(device.run(HOUR).calls).to.have.length(1);
    device.do('reconfigure', { applications: config(['a', 'b']) }).run(0);
    expect(hostsOf(device.do('reconfigure', { applications: config(['c', 'a']) }))).to.equal('bbc');
  });

  it('spreads the return of a fleet of 1,000', () => {
    const random = seeded(7);
    const config = [application('x', { reconnectStrategy: { intervalSecs: 60 } }), application('y', periodic(50, 30))];
    const fleet = Array.from({ length: 1000 }, () => new Simulation(config, up, random).run(10 * MINUTE));
    for (const device of fleet) device.drop(device.calls[0]).run(HOUR);
    for (const [name, from, width] of [
      ['x', 0, MINUTE],
      ['y', 40 * MINUTE, 10 * MINUTE],
    ]) {
      const tenths = Array(10).fill(0);
      for (const { calls } of fleet) {
        const [gap] = gaps(calls.filter((call) => call.name === name));
        tenths[Math.floor((10 * (gap - from)) / width)]++;
      }
      expectWithin(tenths, 65, 135);
      expect(tenths.reduce((sum, count) => sum + count)).to.equal(1000);
    }
  });

  it('has one call at a time, neither too often nor too late, whatever the managers do', () => {
    const uint8 = fc.oneof(fc.nat(2), fc.nat(255));
    const startWith = fc.constantFrom('first-listed', 'last-connected');
    const settings = fc.record({
      periodicConnection: fc.option(fc.record({ timeoutMins: uint8, lingerSecs: uint8 }), { nil: undefined }),
      reconnectStrategy: fc.record({ startWith, intervalSecs: uint8, countMax: uint8 }),
    });
    const delay = fc.oneof(fc.constant(0), fc.nat(HOUR));
    const answer = fc.tuple(fc.boolean(), delay, delay).map(([logsIn, login, stay]) => ({
      login: logsIn ? login : undefined,
      end: login + stay,
    }));
    const scripts = fc.array(answer, { minLength: 1 });
    const chances = fc.array(fc.double({ min: 0, max: 1, maxExcluded: true, noNaN: true }), { minLength: 1 });
    const property = fc.property(settings, scripts, chances, fc.array(delay), (more, script, chance, data) => {
      let draws = 0;
      const random = () => chance[draws++ % chance.length];
      const manager = ({ number }) => script[number % script.length];
      const device = new Simulation([application('x', more, ['a', 'b', 'c'])], manager, random);
      for (const pause of data) device.run(pause % (10 * MINUTE)).do('callNow', 'x');
      while (device.calls.length < 50 && device.now < 30 * DAY) device.run(10 * MINUTE);

      const { calls } = device;
      const retry = Math.max(more.reconnectStrategy.intervalSecs, 1) * 1250;
      expectWithin(gaps(calls), 0, (more.periodicConnection?.timeoutMins ?? 0) * MINUTE || retry);
      expectWithin(
        calls.slice(1).map(({ dialled }, index) => dialled - calls[index].dialled),
        750,
        Infinity,
      );
      expect(calls.length).to.be.at.least(50);
    });
    fc.assert(property, { numRuns: 60 });
  });
});
