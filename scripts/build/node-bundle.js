import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { buildSync } from 'esbuild';
import { checkout, readManifest } from '../workspace.js';

const isInlined = (name) => name.startsWith('@noble/') || name === 'pako';
const LAZY_CURVES = Object.fromEntries(
  ['ed25519', 'ed448', 'nist'].map((name) => [`@noble/curves/${name}.js`, './scripts/build/lazy-curves/index.cjs']),
);
// These only keep the order of side effects, of which we have none, and a user's bundler would warn of each.
const BARE_IMPORT = /^import "\..*";\n/gm;

// V8 keeps the source, at two bytes a character if any is beyond Latin-1. esbuild leaves those only in comments and
// regular expressions, where an escape does no harm.
const toLatin1 = (text) =>
  text.replace(/[\u0100-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

/**
 * What Node runs from the root package: every entry point, over shared chunks, with the parts of noble and pako that we use.
 * Loaded file by file, the same code takes over twice as long and 2 MB more of heap. That also puts a bare process
 * past the 8 MB at which V8 begins full collections, which then halve the rate of a bulk transfer.
 */
export function nodeBundle(packages) {
  const { dependencies, optionalDependencies } = readManifest(checkout);
  const outside = Object.keys({ ...dependencies, ...optionalDependencies });
  const outdir = join(checkout, 'dist');
  const { outputFiles } = buildSync({
    absWorkingDir: checkout,
    entryPoints: packages.flatMap(entryPointOf),
    external: outside.filter((name) => !isInlined(name)),
    alias: LAZY_CURVES,
    tsconfig: 'tsconfig.json',
    platform: 'node',
    target: 'node20.19',
    format: 'esm',
    bundle: true,
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
    outdir,
    write: false,
  });
  const licenceOf = (name) => readFileSync(join(checkout, 'node_modules', name, 'LICENSE'), 'utf8');
  return new Map([
    ...outputFiles.map(({ path, text }) => [relative(outdir, path), toLatin1(text.replace(BARE_IMPORT, ''))]),
    [
      'chunks/LICENSES.txt',
      outside
        .filter(isInlined)
        .map((name) => `${name}\n\n${licenceOf(name)}`)
        .join('\n'),
    ],
  ]);
}

function entryPointOf({ name, folder, sources }) {
  const outputs = {
    'main.ts': `${name}/main`,
    'node/index.ts': `exports/node/${name}`,
    'index.ts': `exports/node/${name}`,
  };
  const entry = Object.keys(outputs).find((path) => sources.includes(join(folder, 'src', path)));
  return entry === undefined ? [] : [{ in: join(folder, 'src', entry), out: outputs[entry] }];
}
