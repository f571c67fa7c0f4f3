import { decodeTerminalModes, encodeTerminalModes } from '@hawser/connection';
import { SshError } from '@hawser/wire';
import { expect } from 'chai';
import fc from 'fast-check';

/** RFC 4254 §8 and RFC 8160, as runs of names from a first opcode. */
const RUNS = {
  1: 'VINTR VQUIT VERASE VKILL VEOF VEOL VEOL2 VSTART VSTOP VSUSP VDSUSP VREPRINT VWERASE VLNEXT VFLUSH VSWTCH VSTATUS VDISCARD',
  30: 'IGNPAR PARMRK INPCK ISTRIP INLCR IGNCR ICRNL IUCLC IXON IXANY IXOFF IMAXBEL IUTF8',
  50: 'ISIG ICANON XCASE ECHO ECHOE ECHOK ECHONL NOFLSH TOSTOP IEXTEN ECHOCTL ECHOKE PENDIN',
  70: 'OPOST OLCUC ONLCR OCRNL ONOCR ONLRET',
  90: 'CS7 CS8 PARENB PARODD',
  128: 'TTY_OP_ISPEED TTY_OP_OSPEED',
};
const opcodes = Object.entries(RUNS).flatMap(([first, names]) =>
  names.split(' ').map((name, index) => [name, Number(first) + index]),
);
const anyModes = fc.dictionary(
  fc.constantFrom(...opcodes.map(([name]) => name)),
  fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  { noNullPrototype: true },
);
const ECHO_ON = [53, 0, 0, 0, 1];
const ISIG_ON = [50, 0, 0, 0, 1];

describe('terminal modes', () => {
  it('have the opcodes of the RFCs, each with a uint32, and end in TTY_OP_END', () => {
    for (const [name, opcode] of opcodes)
      expect([...encodeTerminalModes({ [name]: 0x01020304 })], name).to.eql([opcode, 1, 2, 3, 4, 0]);
    expect([...encodeTerminalModes({ ECHO: undefined })]).to.eql([0]);
  });

  it('decode to what was encoded', () => {
    fc.assert(
      fc.property(anyModes, (modes) => void expect(decodeTerminalModes(encodeTerminalModes(modes))).to.eql(modes)),
    );
  });

  it('give the whole pairs of a list that is cut anywhere', () => {
    fc.assert(
      fc.property(anyModes, fc.nat(), (modes, at) => {
        const bytes = encodeTerminalModes(modes);
        const length = at % bytes.length;
        const whole = Object.entries(modes).slice(0, Math.floor(length / 5));
        expect(decodeTerminalModes(bytes.subarray(0, length))).to.eql(Object.fromEntries(whole));
      }),
    );
  });

  it('pass over an unknown opcode under 160, and stop at 0 and from 160 on', () => {
    const around = (opcode) => decodeTerminalModes(Uint8Array.of(...ECHO_ON, opcode, 0, 0, 0, 1, ...ISIG_ON, 0));
    for (const opcode of [19, 127, 159]) expect(around(opcode)).to.eql({ ECHO: 1, ISIG: 1 });
    for (const opcode of [0, 160, 255]) expect(around(opcode)).to.eql({ ECHO: 1 });
  });

  it('decode any bytes to modes that can be sent on', () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 200, size: 'max' }), (bytes) => {
        const modes = decodeTerminalModes(bytes);
        expect(decodeTerminalModes(encodeTerminalModes(modes))).to.eql(modes);
      }),
    );
  });

  it('name a mistake', () => {
    for (const name of ['echo', 'toString', 'TTY_OP_END'])
      expect(() => encodeTerminalModes({ [name]: 1 })).to.throw(SshError, `${name} is not one of`);
    for (const ECHO of [true, -1, 0.5, 2 ** 32, '1', 1n, null])
      expect(() => encodeTerminalModes({ ECHO })).to.throw(SshError, 'ECHO must be a whole number');
    for (const modes of [null, 5, new Map([['ECHO', 0]])])
      expect(() => encodeTerminalModes(modes)).to.throw(SshError, 'plain object');
  });
});
