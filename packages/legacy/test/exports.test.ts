import { fileURLToPath } from 'node:url';
import * as legacy from '@hawser/legacy';
import { defaultAlgorithms } from '@hawser/transport';
import { expect } from 'chai';
import { build } from 'esbuild';

const { legacyAlgorithms, ...values } = legacy;
const names = (list) => list.map(({ name }) => name);

/** The files of this package that leave code in a bundle of one export. */
async function filesBundledFor(name) {
  const folder = fileURLToPath(new URL('../src', import.meta.url));
  const { metafile } = await build({
    stdin: { contents: `export { ${name} } from './index.ts';`, resolveDir: folder },
    absWorkingDir: folder,
    external: ['@hawser/*', '@noble/*'],
    bundle: true,
    format: 'esm',
    write: false,
    metafile: true,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  return Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0 && /^(?!index).*\.ts$/.test(file));
}

describe('hawser/legacy', () => {
  it('lists every algorithm that it exports, apart from the X.509 and hmac-* host keys, and no other', () => {
    const listed = Object.values(values).filter(({ name }) => !/^(x509v3|hmac-ssh)-/.test(name));
    expect([...new Set(Object.values(legacyAlgorithms).flat())]).to.have.members(listed);
  });

  it('has nothing that is offered by default', () => {
    for (const [kind, list] of Object.entries(legacyAlgorithms)) {
      expect(
        names(defaultAlgorithms[kind]).filter((name) => names(list).includes(name)),
        kind,
      ).to.deep.equal([]);
    }
  });

  const families = {
    aes128Cbc: ['aes'],
    arcfour256: ['arcfour'],
    blowfishCbc: ['blowfish', 'cbc'],
    cast128Cbc: ['cast128', 'cast128-boxes', 'cbc', 'words'],
    serpent128Cbc: ['serpent', 'serpent-boxes', 'cbc', 'words'],
    tripleDesCbc: ['triple-des', 'cbc'],
    twofishCbc: ['twofish', 'twofish-key', 'cbc', 'words'],
  };
  for (const [name, files] of Object.entries(families)) {
    it(`puts no other family in a bundle of ${name}`, async () => {
      expect(await filesBundledFor(name)).to.have.members(files.map((file) => `ciphers/${file}.ts`));
    });
  }
});
