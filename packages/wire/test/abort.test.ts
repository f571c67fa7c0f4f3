import { getEventListeners } from 'node:events';
import { onAbort } from '@hawser/wire';
import { expect } from 'chai';

describe('onAbort', () => {
  it('tells all who still wait, through one listener, and leaves none behind', () => {
    const stop = new AbortController();
    const told = [];
    onAbort(stop.signal, () => told.push('early'))();
    expect(getEventListeners(stop.signal, 'abort')).to.have.length(0);
    const stops = Array.from({ length: 20 }, (_, at) => onAbort(stop.signal, ({ code }) => told.push([at, code])));
    expect(getEventListeners(stop.signal, 'abort')).to.have.length(1);
    for (const each of stops.slice(2)) each();
    stop.abort();
    expect(told).to.eql([0, 1].map((at) => [at, 'ABORTED']));
  });
});
