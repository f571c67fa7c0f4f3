import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { algorithmsPage, PAGE } from '../algorithms-page.ts';

describe('docs/algorithms.md', () => {
  it('says what the code and the matrix say', async () => {
    const remedy = 'Run node --import=tsx scripts/write-algorithms-page.ts';
    expect(readFileSync(PAGE, 'utf8'), remedy).to.equal(await algorithmsPage());
  });
});
