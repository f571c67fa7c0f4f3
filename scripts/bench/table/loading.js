// What it costs to have the library at all: the time to load it in a new process, and its size in a browser.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { checkout } from '../../workspace.js';
import { compare } from '../rounds.js';
import { atMost, below } from '../targets.js';

const BUNDLE_LIMIT = 100;

const loading = (stack, statement) => (setup) => async () => {
  const program = `
    import { createRequire } from 'node:module';
    const require = createRequire(import.meta.url);
    const [start, before] = [performance.now(), process.cpuUsage()];
    ${statement};
    const [milliseconds, { user, system }] = [performance.now() - start, process.cpuUsage(before)];
    console.log(JSON.stringify({ milliseconds, cpu: (user + system) / 1e6 }));`;
  const args = [...setup.flagsFor(stack, 'load'), '--input-type=module', '--eval', program];
  return JSON.parse((await promisify(execFile)(process.execPath, args, { cwd: checkout })).stdout);
};

async function bundle() {
  const { outputFiles } = await build({
    stdin: { contents: "import { connect } from 'hawser'; globalThis.connect = connect;", resolveDir: checkout },
    platform: 'browser',
    format: 'esm',
    bundle: true,
    minify: true,
    write: false,
    // As for a user: the built package, and not the source that our tsconfig leads to.
    tsconfigRaw: '{}',
  });
  const kilobytes = gzipSync(outputFiles[0].contents).length / 1000;
  return () => ({ kilobytes });
}

export default [
  {
    // ssh2 is CommonJS, and loads faster through require.
    sides: { Hawser: loading('hawser', "await import('hawser')"), ssh2: loading('ssh2', "require('ssh2')") },
    rows: [
      {
        id: 'import',
        title: 'Loading the package',
        unit: 'ms',
        columns: compare('Hawser', 'ssh2', 'milliseconds'),
        target: atMost(1),
      },
    ],
  },
  {
    sides: { Hawser: bundle, 'The limit': () => () => ({ kilobytes: BUNDLE_LIMIT }) },
    rows: [
      {
        id: 'bundle',
        title: 'Browser bundle of the client, gzipped',
        unit: 'KB',
        columns: compare('Hawser', 'The limit', 'kilobytes'),
        target: below(1),
      },
    ],
  },
];
