import { pathToFileURL } from 'node:url';
import { checkout, run, tempFile } from '@hawser/testkit';
import { expect } from 'chai';

const source = pathToFileURL(`${checkout}/packages/testkit/src`);

function runSuite(env: Record<string, string>, flags = []) {
  const suite = `
    import { needsPeers, requirePeers } from '${source}/peers/require.ts';
    import { PEERS } from '${source}/peers/table.ts';
    PEERS.absent = { debian: ['absent-package'], programs: ['hawser-absent-program'] };
    it('needs nothing', () => {});
    it('needs it alone', function () { requirePeers(this, 'absent'); });
    describe('a suite', () => {
      needsPeers('absent');
      it('needs it', () => {});
      describe('nested', () => it('needs it too', () => {}));
    });`;
  return run('node_modules/.bin/mocha', [tempFile('suite.mjs', suite), ...flags], { cwd: checkout, env });
}

describe('a missing peer', () => {
  for (const flags of [[], ['--parallel', '--jobs', '2']])
    it(`skips its tests, and the ${flags.length > 0 ? 'parallel ' : ''}run ends by naming them and the remedy`, async () => {
      const { stdout, exitCode } = await runSuite({}, flags);
      expect(stdout.slice(stdout.indexOf('absent-package')).split('\n')).to.deep.equal([
        'absent-package.',
        '  - needs it alone',
        '  - a suite needs it',
        '  - a suite nested needs it too',
        '',
        '1 passed, 0 failed, 3 skipped',
        '',
      ]);
      expect(exitCode).to.equal(0);
    });

  it('fails them with CI=true', async () => {
    const { stdout, exitCode } = await runSuite({ CI: 'true' });
    expect(stdout).to.match(/\n1 passed, 2 failed, 0 skipped\n$/);
    expect(exitCode).not.to.equal(0);
  });
});
