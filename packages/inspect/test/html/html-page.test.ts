import { readFileSync } from 'node:fs';
import { htmlPage } from '@hawser/inspect';
import { expect } from 'chai';
import { ASSETS, pageAssets } from '../../../../scripts/page-assets.ts';
import { connectionFound, dataMessage } from './made-up-findings.ts';

describe('htmlPage', () => {
  it('holds the current script and style (if not, run scripts/write-page-assets.ts)', () => {
    expect(readFileSync(ASSETS, 'utf8') === pageAssets()).to.equal(true);
  });

  it('streams, stops growing, and says how much it left out, while a late problem still shows', async () => {
    const total = 310_000;
    const message = dataMessage(0, 'x');
    let given = 0;
    function* findings() {
      yield connectionFound(1);
      for (; given < total; given++) yield message;
      yield { type: 'problem', kind: 'cut', frame: total, text: 'The file ends early.' };
    }
    let [size, longest, givenAtSecondPiece, pieces, last] = [0, 0, 0, 0, ''];
    for await (last of htmlPage(findings())) {
      size += last.length;
      longest = Math.max(longest, last.length);
      if (++pieces === 2) givenAtSecondPiece = given;
    }
    expect(givenAtSecondPiece).to.be.below(10_000);
    expect(longest).to.be.below(500_000);
    expect(size).to.be.below(61_000_000);
    expect(last).to.include('leaves out the last 10001 findings').and.include('The file ends early.');
  });
});
