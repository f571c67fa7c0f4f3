import { expect } from 'chai';
import { networkOf } from '../../src/node/manager/addresses.ts';
import { Throttle } from '../../src/node/manager/throttle.ts';

const fail = (throttle, times, now, network = 'nat') =>
  Array.from({ length: times }, () => throttle.failed(network, now)).at(-1);

describe('the throttle', () => {
  it('refuses after ten failures, for a second, and forgives in time', () => {
    const throttle = new Throttle();
    expect([fail(throttle, 9, 0), fail(throttle, 1, 0), fail(throttle, 50, 500)]).to.eql([undefined, 1000, undefined]);
    expect([999, 1000].map((now) => throttle.refuses('nat', now))).to.eql([true, false]);
    expect(throttle.refuses('other', 0)).to.equal(false);
    expect([fail(throttle, 10, 2000), fail(throttle, 10, 63_000)]).to.eql([2000, 1000]);
  });

  it('lets in a device that calls every 5 s from behind an offender who never rests', () => {
    const throttle = new Throttle();
    const penalties = new Set();
    let [lastOpen, longestShut] = [0, 0];
    for (let now = 0; now < 3_600_000; now += 100) {
      if (throttle.refuses('nat', now)) continue;
      if (now % 5000 === 0) [lastOpen, longestShut] = [now, Math.max(longestShut, now - lastOpen)];
      penalties.add(throttle.failed('nat', now));
    }
    expect([...penalties]).to.eql([undefined, 1000, 2000, 4000, 8000, 16_000, 30_000]);
    expect(longestShut).to.be.within(30_000, 40_000);
    expect(lastOpen).to.be.above(3_560_000);
  });

  it("counts successes in an address's favour, up to a point", () => {
    const throttle = new Throttle();
    fail(throttle, 10, 0);
    for (let i = 0; i < 100; i++) throttle.succeeded('nat', 1);
    expect(throttle.refuses('nat', 1)).to.equal(false);
    expect([fail(throttle, 19, 2), fail(throttle, 1, 2)]).to.eql([undefined, 1000]);
  });

  it('remembers a bounded number of networks', () => {
    const throttle = new Throttle({ failures: 1 });
    for (let i = 0; i <= 16_384; i++) throttle.failed(String(i), 0);
    expect(['0', '1'].map((network) => throttle.refuses(network, 0))).to.eql([false, true]);
  });

  it('takes an IPv6 /64 for one address, however it is spelt', () => {
    const same = ['2001:db8::1', '2001:DB8:0:0:ffff:1:2:3', '2001:0db8::192.0.2.1', '2001:db8::2%eth0'];
    expect(new Set(same.map(networkOf))).to.eql(new Set(['2001:db8:0:0::/64']));
    const others = ['2001:db8::1:0:0:0:1', '::1', '::ffff:c000:201', '192.0.2.1'].map(networkOf);
    expect(others).to.eql(['2001:db8:0:1::/64', '0:0:0:0::/64', '192.0.2.1', '192.0.2.1']);
  });
});
