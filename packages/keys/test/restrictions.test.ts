import { BlockList, SocketAddress } from 'node:net';
import { allowsAddress, combineRestrictions } from '@hawser/keys';
import { expect } from 'chai';
import fc from 'fast-check';
import { failure } from './samples.ts';

const allows = (list, address) => allowsAddress({ from: [list.split(',')] }, address);

describe('combining restrictions', () => {
  it('keeps the stricter of each, in either order', () => {
    const a = { command: 'x', pty: true, agentForwarding: false, verifyRequired: false, permitListen: ['*:80'] };
    const b = { command: 'x', pty: false, portForwarding: true, x11Forwarding: false, verifyRequired: true };
    const both = { ...a, pty: false, x11Forwarding: false, verifyRequired: true };
    expect(combineRestrictions(a, b)).to.eql(both);
    expect(combineRestrictions(b, a)).to.eql(both);
    expect(combineRestrictions({}, { command: '' })).to.eql({ command: '' });
  });

  it('admits only the addresses that both admit', () => {
    const both = combineRestrictions({ from: [['10.0.0.0/8']] }, { from: [['*.1']] });
    expect(['10.0.0.1', '10.0.0.2', '11.0.0.1'].map((each) => allowsAddress(both, each))).to.eql([true, false, false]);
  });

  it('permits only the endpoints that both permit, which may be none', () => {
    const common = (a, b) => combineRestrictions({ permitOpen: a }, { permitOpen: b }).permitOpen;
    expect(common(['db:*', 'web:80', '[::1]:22'], ['*:22', 'web:80'])).to.eql(['db:22', 'web:80', '[::1]:22']);
    expect(common(['db:1'], ['db:2'])).to.eql([]);
    expect(common([], ['*:*'])).to.eql([]);
  });

  it('refuses two different commands', async () => {
    await failure(() => combineRestrictions({ command: '' }, { command: 'x' }), 'INVALID_ARGUMENT', /different/);
  });

  it('refuses what it would have to pass over', async () => {
    const fields = [{ noPty: true }, { pty: 'no' }, { command: undefined }, { permitOpen: ['db'] }];
    const lists = [{ from: '::1' }, { from: ['::1'] }, { from: [['*', '!10.0.0.1/8']] }];
    for (const bad of [...fields, ...lists, null, new Map([['pty', false]]), Promise.resolve({})]) {
      await failure(() => combineRestrictions({}, bad), 'INVALID_ARGUMENT');
      await failure(() => combineRestrictions(bad, {}), 'INVALID_ARGUMENT');
    }
  });
});

describe('a list of addresses', () => {
  const cases = [
    ['10.0.0.0/8', '::ffff:10.1.2.3', true],
    ['10.*', '::FFFF:a01:203', true],
    ['*,!10.0.0.0/8', '::ffff:10.1.2.3', false],
    ['*,!::ffff:10.0.0.0/104', '10.1.2.3', false],
    ['::/0', '10.1.2.3', false],
    ['0.0.0.0/0', '::1', false],
    ['2001:DB8:0:0:0:0:0:1', '2001:db8::1', true],
    ['2001:DB8::*', '2001:0db8:0:0:0:0:0:1', true],
    ['fe80::/10', 'fe80::1%eth0', true],
    ['!10.0.0.1', '10.0.0.2', false],
    ['localhost', 'localhost', false],
    ['*,!10.0.0.1/8', '11.0.0.1', false],
    ...[undefined, '', '1.2.3', '1.2.3.256', '1::2::3', '1:2:3:4:5:6:7', ':::', '10.0.0.0/8'].map((a) => [
      '*',
      a,
      false,
    ]),
  ];
  for (const [list, address, verdict] of cases) {
    it(`${list} ${verdict ? 'admits' : 'refuses'} ${JSON.stringify(address)}`, () => {
      expect(allows(list, address)).to.equal(verdict);
    });
  }

  it('is not needed for a client without an address', () => {
    expect(allowsAddress({}, undefined)).to.equal(true);
  });

  it('agrees with Node on IPv6 ranges and on how an address is spelled', () => {
    const groups = fc.array(fc.constantFrom(0, 0, 1, 0x8000, 0xabc), { minLength: 7, maxLength: 7 });
    const addresses = groups.map((rest) => rest.reduce((all, group) => (all << 16n) | BigInt(group), 0x2001n));
    const spell = (value) => value.toString(16).padStart(32, '0').match(/.{4}/g).join(':');
    fc.assert(
      fc.property(addresses, addresses, fc.integer({ min: 0, max: 128 }), (base, address, prefix) => {
        const network = spell(base - BigInt.asUintN(128 - prefix, base));
        const list = new BlockList();
        list.addSubnet(network, prefix, 'ipv6');
        const usual = new SocketAddress({ address: spell(address), family: 'ipv6' }).address;
        expect(allows(`${network}/${prefix}`, usual)).to.equal(list.check(usual, 'ipv6'));
        expect(allows(`?${usual.slice(1)}`, spell(address))).to.equal(true);
      }),
      { numRuns: 500 },
    );
  });
});
