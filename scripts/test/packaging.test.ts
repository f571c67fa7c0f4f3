import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runInNewContext } from 'node:vm';
import { checkout, run, runOrThrow } from '@hawser/testkit';
import { expect } from 'chai';
import { build } from 'esbuild';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import { publicPackages, readManifest } from '../workspace.js';
import { pack, projectWith } from './npm.ts';
import { copyWorkingTree } from './working-tree.ts';

const packages = publicPackages();
const libraries = packages.filter(({ folder }) => !readManifest(folder).bin).map(({ name }) => name);
const tool = (name: string) => join(checkout, 'node_modules/.bin', name);
const exportAll = (scope: string) => libraries.map((name) => `export * as ${name} from '${scope}/${name}';`).join('\n');

function evaluate(project: string, code: string) {
  return runOrThrow(process.execPath, ['--input-type=module', '--eval', code], { cwd: project });
}

const NODE = ['--module', 'nodenext', '--lib', 'es2023', '--typeRoots', join(checkout, 'node_modules/@types')];
const BROWSER = ['--module', 'preserve', '--moduleResolution', 'bundler', '--lib', 'es2023,dom'];

/** Type-checks a program and the declarations that it imports. Returns the errors. */
async function typeErrors(project: string, code: string, flags: string[]) {
  writeFileSync(join(project, 'main.ts'), code);
  const { stdout, stderr } = await run(tool('tsc'), ['--strict', '--noEmit', ...flags, 'main.ts'], { cwd: project });
  return (stdout + stderr).split('\n').filter((line) => /^\S/.test(line));
}

const consumer = (scope: string, entry: string, address: string) => `
  import { connect } from '${entry}';
  ${exportAll(scope)}
  const client = await connect({ ${address}, username: 'me', trustHost: 'SHA256:x' });
  export const right: string = (await client.run('true')).stdout;
  export const wrong: number = (await client.run('true')).stdout;`;

/** What holds however Hawser was installed. `scope` is the part of a library's name before the slash. */
function itWorksIn(project: () => string, scope: string, entry: string) {
  it('runs hawser demo', async () => {
    const { stdout, stderr, exitCode } = await run(join(project(), 'node_modules/.bin/hawser'), ['demo']);
    expect(exitCode, stderr).to.equal(0);
    expect(stdout).to.include('KEXINIT').and.to.include('USERAUTH_SUCCESS');
  });

  it('runs a command between its client and its server', async () => {
    const program = `
      import { connect, generateKey, listen } from '${entry}';
      const key = await generateKey('ed25519');
      const exec = async ({ command, stdout }) => (await stdout.write(command), 0);
      const server = await listen({ host: '127.0.0.1', port: 0, hostKeys: [key], auth: { password: () => true }, exec });
      const login = { username: 'me', password: 'secret', trustHost: key.publicKey };
      const client = await connect({ host: '127.0.0.1', port: server.port, ...login });
      console.log((await client.run('ahoy')).stdout);
      await client.close();
      await server.close();`;
    expect(await evaluate(project(), program)).to.equal('ahoy\n');
  });

  it('throws one class of error from every entry point', async () => {
    const program = `
      import { SshError } from '${entry}';
      import * as keys from '${scope}/keys';
      import * as wire from '${scope}/wire';
      const error = await (async () => keys.parsePublicKey('not a key'))().catch((error) => error);
      console.log(error instanceof SshError, wire.SshError === SshError);`;
    expect(await evaluate(project(), program)).to.equal('true true\n');
  });

  const settings = [
    ['Node', NODE, "host: 'example.com'"],
    ["a bundler, without Node's types", BROWSER, "stream: new WebSocket('wss://example.com')"],
  ] as const;
  for (const [title, flags, address] of settings) {
    it(`has types for ${title}`, async () => {
      const errors = await typeErrors(project(), consumer(scope, entry, address), flags);
      expect(errors, errors.join('\n')).to.have.length(1);
      expect(errors[0]).to.match(/^main\.ts.* Type 'string' is not assignable to type 'number'/);
    });
  }

  it("bundles for a browser, and the bundle runs without Node's globals", async () => {
    const { outputFiles } = await build({
      stdin: { contents: `export * from '${entry}';\n${exportAll(scope)}`, resolveDir: project() },
      bundle: true,
      platform: 'browser',
      globalName: 'hawser',
      write: false,
    });
    const hawser = runInNewContext(`${outputFiles[0].text}; hawser`, { crypto, TextEncoder, TextDecoder, atob, btoa });
    expect((await hawser.generateKey('ed25519')).publicKey.fingerprint()).to.match(/^SHA256:/);
  });
}

async function expectSoundPackage(tarball: string, ...entryPoints: string[]) {
  const bytes = new Uint8Array(readFileSync(tarball));
  const { messages, pkg } = await publint({ pack: { tarball: bytes.buffer }, level: 'warning' });
  expect(messages.map((message) => formatMessage(message, pkg))).to.deep.equal([]);
  if (entryPoints.length === 0) return;
  await runOrThrow(tool('attw'), [tarball, '--profile', 'esm-only', '--entrypoints', ...entryPoints]);
}

describe('outside the checkout', function () {
  this.timeout(300_000);
  this.slow(60_000);

  async function buildableCopy() {
    const copy = await copyWorkingTree();
    symlinkSync(join(checkout, 'node_modules'), join(copy, 'node_modules'));
    return copy;
  }

  describe('the packed tarball', () => {
    let tarball, project;
    before(async () => {
      tarball = await pack(await buildableCopy());
      project = await projectWith(tarball);
    });

    itWorksIn(() => project, 'hawser', 'hawser');

    it('passes publint and attw', () => expectSoundPackage(tarball, '.', ...libraries));

    it('holds only the build', async () => {
      const paths = (await runOrThrow('tar', ['-tzf', tarball])).trim().split('\n');
      const expected = /^package\/(package\.json|LICENSE|README\.md|dist\/.*(\.js|\.d\.ts|LICENSES\.txt))$/;
      expect(paths.filter((path) => !expected.test(path) || path.includes('testkit'))).to.deep.equal([]);
    });

    it('has no install script, and nor have its dependencies', () => {
      const { packages } = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'));
      expect(packages).to.have.property('node_modules/hawser');
      expect(Object.keys(packages).filter((path) => packages[path].hasInstallScript)).to.deep.equal([]);
    });

    it('exports nothing but its entry points', async () => {
      expect(existsSync(join(project, 'node_modules/hawser/dist/wire/reader.js'))).to.equal(true);
      for (const path of ['cli', 'wire/reader', 'dist/wire/reader.js']) {
        const code = await evaluate(project, `import('hawser/${path}').catch(({ code }) => console.log(code))`);
        expect(code, path).to.equal('ERR_MODULE_NOT_FOUND\n');
      }
    });
  });

  describe('the git URL', () => {
    let project;
    before(async () => {
      project = await projectWith(`git+${pathToFileURL(await copyWorkingTree())}`);
    });

    itWorksIn(() => project, 'hawser', 'hawser');
  });

  describe('the workspace packages, packed one by one', () => {
    const tarballs = new Map();
    let project;
    before(async () => {
      const copy = await buildableCopy();
      for (const { name } of packages) {
        // The first one's prepack script builds them all.
        tarballs.set(name, await pack(join(copy, 'packages', name), `--ignore-scripts=${tarballs.size > 0}`));
      }
      project = await projectWith(...tarballs.values());
    });

    itWorksIn(() => project, '@hawser', '@hawser/ssh');

    it('pass publint and attw', async () => {
      for (const [name, tarball] of tarballs)
        await expectSoundPackage(tarball, ...(libraries.includes(name) ? ['.'] : []));
    });
  });
});
