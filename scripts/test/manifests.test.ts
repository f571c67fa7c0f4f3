import { existsSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { expect } from 'chai';
import { specifiersOf } from '../build/specifiers.js';
import { checkout, publicPackages, readManifest } from '../workspace.js';

const root = readManifest(checkout);

const declaredBy = (manifest) => ({ ...manifest.dependencies, ...manifest.optionalDependencies });

const modulesNamedIn = (text) => [
  ...specifiersOf(text).map(({ specifier }) => specifier),
  ...Array.from(text.matchAll(/\.resolve\('(@[^']+)'\)/g), ([, specifier]) => specifier),
];

function importedBy(sources: string[]) {
  const names = sources
    .flatMap((path) => modulesNamedIn(readFileSync(path, 'utf8')))
    .filter((specifier) => !specifier.startsWith('.') && !isBuiltin(specifier))
    .map((specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0]);
  return [...new Set(names)];
}

// Imports resolve through tsconfig paths in the checkout, so nothing else there notices a wrong package.json.
describe('package.json', () => {
  it('of the root depends on just what the packages import from outside', () => {
    const imported = importedBy(publicPackages().flatMap(({ sources }) => sources));
    expect(Object.keys(declaredBy(root))).to.have.members(imported.filter((name) => !name.startsWith('@hawser/')));
  });

  for (const { name, folder, sources } of publicPackages()) {
    const manifest = readManifest(folder);

    it(`of ${name} depends on just what it imports, at the root's versions`, () => {
      const expected = importedBy(sources).map((dependency) => [
        dependency,
        dependency.startsWith('@hawser/') ? root.version : declaredBy(root)[dependency],
      ]);
      expect(declaredBy(manifest)).to.deep.equal(Object.fromEntries(expected));
      expect(manifest).to.deep.include({ name: `@hawser/${name}`, version: root.version, engines: root.engines });
    });

    if (manifest.bin) continue;
    it(`of ${name} has a node condition if and only if there is a src/node/index.ts`, () => {
      const entry = existsSync(join(folder, 'src/node/index.ts'))
        ? { node: './dist/node/index.js', default: './dist/index.js' }
        : './dist/index.js';
      expect(JSON.stringify(manifest.exports)).to.equal(JSON.stringify({ '.': entry }));
    });
  }
});
