import { join } from 'node:path';
import { checkout, run } from '@hawser/testkit';
import { expect } from 'chai';

describe('the types', () => {
  it("infer the application's user, and take the streams that users have", async () => {
    const tsc = join(checkout, 'node_modules/typescript/bin/tsc');
    const result = await run(process.execPath, [tsc, '-p', join(import.meta.dirname, 'types')]);
    expect(result).to.include({ stdout: '', exitCode: 0 });
  }).timeout(120_000);
});
