import { toHex } from '@hawser/wire';
import { expect } from 'chai';
import { expectError, filled, onEachProvider } from './providers.ts';

onEachProvider('random bytes', ({ random }) => {
  it('come in the length asked for, in memory that shows nobody else’s', () => {
    for (const length of [0, 1, 255, 256, 257, 4096, 70000]) {
      const bytes = random(length);
      expect([bytes.length, bytes.buffer.byteLength]).to.deep.equal([length, length]);
    }
  });

  it('do not repeat or run dry as the pool is refilled', () => {
    const draws = Array.from({ length: 2000 }, () => toHex(random(23)));
    expect(new Set(draws).size).to.equal(draws.length);
    expect(draws.join('')).not.to.include('0'.repeat(20));
  });

  it('reach the end of a request beyond the quota of getRandomValues', () => {
    expect(random(140000).subarray(-16)).not.to.deep.equal(filled(16));
  });

  it('are refused for a length that is no count', () => {
    for (const length of [-1, 1.5, NaN, Infinity]) expectError('INVALID_ARGUMENT', () => random(length));
  });
});
