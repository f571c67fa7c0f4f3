import { checkout } from '@hawser/testkit';
import { expect } from 'chai';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';

describe("the project's ESLint configuration", () => {
  // The files below are not on disk, so they have no types.
  const eslint = new ESLint({ cwd: checkout, overrideConfig: tseslint.configs.disableTypeChecked });

  async function findings(file: string, code: string) {
    const [{ messages }] = await eslint.lintText(code, { filePath: `packages/${file}` });
    return messages.map(({ messageId, message }) => messageId ?? message);
  }

  const allowed = [
    ['transport/src/a.ts', "import '@hawser/wire';"],
    ['transport/src/kex/a.ts', "import '../messages.ts';"],
    ['reverse/src/a.ts', "import '@hawser/netconf';"],
    ['crypto/src/a.ts', "import '@noble/hashes/sha2.js';"],
    ['crypto/src/node/a.ts', "import 'node:crypto'; import '../index.ts';"],
    ['cli/src/a.ts', "import 'node:fs'; import '@hawser/inspect';"],
    ['testkit/src/a.ts', "import 'node:fs'; import '@hawser/ssh';"],
    ['wire/test/a.test.ts', "import 'node:fs'; import '@hawser/testkit';"],
  ];
  for (const [file, code] of allowed) {
    it(`allows ${code} in ${file}`, async () => expect(await findings(file, code)).to.deep.equal([]));
  }

  const rejected = [
    ['wire/src/a.ts', "import '@hawser/crypto';", 'row'],
    ['transport/src/a.ts', "import '@hawser/userauth';", 'row'],
    ['sftp/src/a.ts', "export * from '@hawser/netconf';", 'row'],
    ['keys/src/a.ts', "export { connect } from '@hawser/ssh';", 'row'],
    ['keys/src/a.ts', "await import('@hawser/ssh');", 'row'],
    ['keys/src/a.ts', "export type A = import('@hawser/ssh').Client;", 'row'],
    ['cli/src/a.ts', "import '@hawser/testkit';", 'row'],
    ['cli/src/a.ts', "import '@hawser/unheard-of';", 'row'],
    ['keys/src/a.ts', "import '@hawser/wire/src/reader.ts';", 'entryPoint'],
    ['keys/src/a.ts', "import '../../wire/src/index.ts';", 'entryPoint'],
    ['keys/src/a.ts', "import '../test/vectors.ts';", 'entryPoint'],
    ['keys/src/a.ts', "import 'hawser/wire';", 'entryPoint'],
    ['ssh/src/a.ts', "import 'node:net';", 'needsNode'],
    ['ssh/src/a.ts', "import 'net';", 'needsNode'],
    ['ssh/src/a.ts', "import './node/index.ts';", 'needsNode'],
    ['unheard-of/src/a.ts', 'export const a = 1;', 'unplaced'],
  ];
  for (const [file, code, finding] of rejected) {
    it(`rejects ${code} in ${file}`, async () => expect(await findings(file, code)).to.deep.equal([finding]));
  }
});
