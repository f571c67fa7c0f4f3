// What goes into each dist/ folder, as a map from paths within it to text.
import { join, relative, sep } from 'node:path';
import { nodeBundle } from './node-bundle.js';
import { mapSpecifiers } from './specifiers.js';

/** One workspace package's share of the compiler's outputs. */
export function packageFiles({ folder }, outputs) {
  const source = join(folder, 'src', sep);
  return new Map(
    [...outputs]
      .filter(([path]) => path.startsWith(source))
      .map(([path, text]) => [relative(source, path), path.endsWith('.d.ts') ? standalone(text) : text]),
  );
}

/**
 * The root package. Node gets a bundle. Declarations, and the code for other runtimes, have a folder for each workspace
 * package; these import each other as `hawser/NAME`, so each module exists once and the user's conditions apply within.
 */
export function rootFiles(packages, outputs) {
  const files = nodeBundle(packages);
  for (const workspacePackage of packages) {
    const { name } = workspacePackage;
    const own = packageFiles(workspacePackage, outputs);
    if (own.has('main.js') || !own.has('index.js')) continue;
    for (const [path, text] of own) {
      const bundled = path.startsWith(`node${sep}`) && path.endsWith('.js');
      if (!bundled) files.set(join(name, path), mapSpecifiers(text, toSubpath));
    }
    const forward = (entry) => `export * from '../../${name}/${entry}';\n`;
    const nodeEntry = own.has(join('node', 'index.js')) ? 'node/index.js' : 'index.js';
    files.set(join('exports', 'portable', `${name}.js`), forward('index.js'));
    files.set(join('exports', 'portable', `${name}.d.ts`), forward('index.js'));
    files.set(join('exports', 'node', `${name}.d.ts`), forward(nodeEntry));
  }
  return files;
}

const toSubpath = (specifier) => specifier.replace(/^@hawser\//, 'hawser/');

/** Makes a declaration file independent of our compiler options, which the user's need not match. */
function standalone(text) {
  const disposable = /\bSymbol\.(asyncDispose|dispose)\b|\b(Async)?Disposable\b/.test(text);
  const references = [
    disposable ? '/// <reference lib="esnext.disposable" />\n' : '',
    /["']node:|\bNodeJS\./.test(text) ? '/// <reference types="node" />\n' : '',
  ];
  const body = mapSpecifiers(text, (specifier) => specifier.replace(/^(\..*)\.ts$/, '$1.js'));
  return body.replace(/^(#!.*\n)?/, (shebang) => shebang + references.join(''));
}
