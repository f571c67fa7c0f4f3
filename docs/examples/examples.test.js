import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkout, run } from '@hawser/testkit';
import { expect } from 'chai';

const PRINTS = {
  'call-home.js': /^pump-7: 2.4 bar\n$/,
  'client-and-server.js': /^127 Try "shout".\nMAKE FAST { exitCode: 0, exitSignal: null }\n$/,
  'netconf.js': /^lock-denied\nMTU of eth0: 9000\nlink-up on eth0\n$/,
  'own-algorithm.js': /^hmac-sha3-256-etm@example.com\n$/,
  'sans-io.js': /^→ KEXINIT\n[^]*← USERAUTH_SUCCESS\nLogged in as ada\n$/,
  'sftp-server.js':
    /^\[ 'inbox', 'welcome.txt' \]\n.*Only .csv files are taken.\nada delivered \/inbox\/tides.csv\n06:12,4.1\n$/,
  'tunnel.js': /^Served \/local\nServed \/tunnel\nServed \/remote\n$/,
};

async function node(args, stdin) {
  const { exitCode, stdout, stderr } = await run(process.execPath, args, { cwd: checkout, stdin });
  expect({ exitCode, stderr }).to.eql({ exitCode: 0, stderr: '' });
  return stdout;
}

describe('the examples', () => {
  for (const file of readdirSync(import.meta.dirname).filter((name) => !name.endsWith('.test.js'))) {
    it(`${file} runs, and ends by itself`, async () => {
      expect(await node([join(import.meta.dirname, file)])).to.match(PRINTS[file]);
    });
  }
});

// A block marked js is a whole program. One marked ts is an excerpt.
describe('the programs in the docs', () => {
  const pages = [
    'README.md',
    ...readdirSync(join(checkout, 'docs')).flatMap((name) => (name.endsWith('.md') ? [`docs/${name}`] : [])),
    ...readdirSync(join(checkout, 'packages')).map((name) => `packages/${name}/README.md`),
  ];
  for (const page of pages) {
    const blocks = [...readFileSync(join(checkout, page), 'utf8').matchAll(/^```js\n([^]*?)^```/gm)];
    for (const [index, [, program]] of blocks.entries()) {
      it(`number ${index + 1} of ${page} runs and prints`, async () => {
        expect(await node(['--input-type=module'], program.replaceAll("'@hawser/", "'hawser/"))).not.to.equal('');
      });
    }
  }
});
