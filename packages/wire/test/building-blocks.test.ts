import { expect } from 'chai';
import fc from 'fast-check';
import { answeredOnce, bigIntToBytes, equalBytes, numberOption, Queue, SshError } from '../src/index.ts';
import { fromHex } from './hex.ts';
import { thrownBy } from './thrown.ts';

describe('a queue', () => {
  it('keeps its order through long runs of pushes and shifts', () => {
    const property = fc.property(fc.array(fc.integer({ min: -3000, max: 3000 })), (runs) => {
      const queue = new Queue();
      let [pushed, shifted] = [0, 0];
      for (const run of runs) {
        for (let i = 0; i < run; i++) queue.push(pushed++);
        for (let i = 0; i < -run; i++) if (queue.shift() !== (shifted < pushed ? shifted++ : undefined)) return false;
      }
      return queue.length === pushed - shifted;
    });
    fc.assert(property);
  });
});

describe('a decision', () => {
  it('takes its first answer, and no second of any kind', () => {
    const once = answeredOnce();
    const [accept, refuse] = [once((value) => value), once(() => 'refused')];
    expect(accept('yes')).to.equal('yes');
    expect([accept, refuse].map((answer) => thrownBy(answer).code)).to.deep.equal(['INVALID_STATE', 'INVALID_STATE']);
  });
});

describe('a number option', () => {
  it('falls back only when it is left out', () => {
    expect([undefined, 0, 2.9].map((value) => numberOption('limit', value, 7, 0))).to.deep.equal([7, 0, 2]);
  });

  it('refuses what would switch a limit off, and names itself', () => {
    for (const value of [NaN, null, '5', 0, 11]) {
      const error = thrownBy(() => numberOption('limit', value, 7, 1, 10));
      expect(error.code).to.equal('INVALID_ARGUMENT');
      expect(error.message).to.include('limit');
    }
  });
});

describe('bytes', () => {
  it('differ by any one bit, and by length', () => {
    const zeros = new Uint8Array(4);
    expect(equalBytes(zeros, new Uint8Array(4))).to.equal(true);
    expect(equalBytes(zeros, new Uint8Array(5))).to.equal(false);
    for (let bit = 0; bit < 32; bit++) {
      expect(equalBytes(zeros, zeros.with(bit >> 3, 1 << (bit & 7)))).to.equal(false);
    }
  });

  it('of a number are padded on the left', () => {
    expect(bigIntToBytes(0x123n, 4)).to.deep.equal(fromHex('00000123'));
  });
});

describe('SshError.from', () => {
  it('keeps one of ours, and wraps anything else as the cause', () => {
    const ours = new SshError('TIMEOUT', 'Too slow.');
    expect(SshError.from(ours, 'INTERNAL', 'Other.')).to.equal(ours);
    expect(SshError.from('boom', 'INTERNAL', 'Other.')).to.include({ code: 'INTERNAL', cause: 'boom' });
  });
});
