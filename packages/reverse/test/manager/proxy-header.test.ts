import { expect } from 'chai';
import { parseProxyHeader } from '../../src/node/manager/proxy-header.ts';
import { v1, v2 } from './rig.ts';

describe('a PROXY header', () => {
  const six = '20010db8000000000000000000000001';
  const good = [
    [v1('192.0.2.1'), '192.0.2.1'],
    ['PROXY TCP6 2001:DB8:0::1 ::1 5000 4334\r\n', '2001:db8::1'],
    ['PROXY TCP6 ::ffff:192.0.2.1 ::1 5000 4334\r\n', '192.0.2.1'],
    ['PROXY UNKNOWN\r\n'],
    [`PROXY UNKNOWN ${'f'.repeat(91)}\r\n`],
    [v2(0x21, 0x11, 'c0000201 c00002c8 1388 10ee 04 0002 0000'), '192.0.2.1'],
    [v2(0x21, 0x21, `${six} ${six} 1388 10ee`), '2001:db8::1'],
    [v2(0x20, 0x11, 'c0000201 c00002c8 1388 10ee')],
    [v2(0x21, 0x00)],
    [v2(0x21, 0x31, '00'.repeat(216))],
  ];

  it('is read wherever it is split, and not beyond its end', () => {
    for (const [header, address] of good) {
      const bytes = Buffer.concat([Buffer.from(header), Buffer.from('SSH-2.0-x\r\n')]);
      const whole = { length: header.length, source: address && { address, port: 5000 } };
      for (let end = 0; end <= bytes.length; end++) {
        expect(parseProxyHeader(bytes.subarray(0, end))).to.eql(end < header.length ? undefined : whole);
      }
    }
  });

  it('is refused if it is malformed or too long', () => {
    const bad = [
      ...['S', 'proxy ', `PROXY ${'x'.repeat(101)}`, 'PROXY UNKNOWNS\r\n', v1('::1'), v1('192.0.2.01'), v1('\x1b[2J')],
      ...['65536', '05000', '-1'].map((port) => v1('192.0.2.1').replace('5000', port)),
      ...[v2(0x11, 0x11), v2(0x22, 0), v2(0x21, 0x41), v2(0x21, 0x11, 'c0000201')],
      v2(0x21, 0x11, '00'.repeat(5000)).subarray(0, 16),
    ];
    for (const header of bad) expect(() => parseProxyHeader(Buffer.from(header))).to.throw(/PROXY header/);
  });
});
