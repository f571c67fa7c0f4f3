// What goes into each dist/ folder, as a map from paths within it to text.
import { join, relative, sep } from 'node:path';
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
 * The root package: a folder for each workspace package, and the entry points that the `./*` export leads to.
 * Its folders import each other as `hawser/NAME`, so each module exists once and the user's conditions apply within.
 */
export function rootFiles(packages, outputs) {
  const files = new Map();
  for (const workspacePackage of packages) {
    const { name } = workspacePackage;
    const own = packageFiles(workspacePackage, outputs);
    const isCommand = own.has('main.js');
    for (const [path, text] of own) {
      if (isCommand && path.endsWith('.d.ts')) continue;
      files.set(join(name, path), mapSpecifiers(text, toSubpath));
    }
    if (isCommand || !own.has('index.js')) continue;

    const entries = { portable: 'index.js', node: own.has(join('node', 'index.js')) ? 'node/index.js' : 'index.js' };
    for (const [platform, entry] of Object.entries(entries)) {
      for (const ending of own.has('index.d.ts') ? ['.js', '.d.ts'] : ['.js']) {
        files.set(join('exports', platform, name + ending), `export * from '../../${name}/${entry}';\n`);
      }
    }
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
