// Bundles packages/inspect/page/ into the strings that `htmlPage` puts into every page. They are committed, so that the
// library needs no bundler and reads no file, and so that no user's bundler can alter what the policy's hashes cover.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { checkout } from './workspace.js';

export const ASSETS = join(checkout, 'packages/inspect/src/html/page-assets.ts');

function bundle(entry: string): string {
  const { outputFiles } = buildSync({
    absWorkingDir: checkout,
    entryPoints: [join('packages/inspect/page', entry)],
    tsconfig: 'tsconfig.portable.json',
    bundle: true,
    minify: true,
    write: false,
  });
  return outputFiles[0].text.trim();
}

const allowing = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

export function pageAssets(): string {
  const [script, style] = [bundle('main.ts'), bundle('style/index.css')];
  const policy = `default-src 'none'; script-src ${allowing(script)}; style-src ${allowing(style)}; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'`;
  return [
    '// Made from packages/inspect/page/ by `node --import=tsx scripts/write-page-assets.ts`. Edit that folder, not this file.',
    ...Object.entries({ POLICY: policy, STYLE: style, SCRIPT: script }).map(
      ([name, text]) => `export const ${name} = ${JSON.stringify(text)} as string;`,
    ),
    '',
  ].join('\n');
}
