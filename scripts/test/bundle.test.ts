import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { checkout } from '@hawser/testkit';
import { legacyAlgorithms } from '@hawser/legacy';
import { expect } from 'chai';
import { build } from 'esbuild';
import { publicPackages, readManifest } from '../workspace.js';

const legacyNames = new Set(Object.values(legacyAlgorithms).flatMap((list) => list.map(({ name }) => name)));

/** Bundles a program against the built package, as a user's bundler would, and loads the result. */
async function bundle(contents, platform) {
  const options = { bundle: true, format: 'esm', write: false, metafile: true, tsconfigRaw: '{}' };
  const { outputFiles, metafile, warnings } = await build({
    ...options,
    platform,
    stdin: { contents, resolveDir: checkout },
  });
  expect(warnings).to.eql([]);
  const [{ text }] = outputFiles;
  const exported = await import(`data:text/javascript;base64,${Buffer.from(text).toString('base64')}`);
  return { text, exported, inputs: Object.keys(metafile.inputs) };
}

/** The names in the KEXINIT that `connect` sends. */
async function offeredBy(connect) {
  const controller = new AbortController();
  let fields;
  function trace(message) {
    fields ??= message.fields;
    queueMicrotask(() => controller.abort());
  }
  const stream = { readable: new ReadableStream(), writable: new WritableStream() };
  await connect({ stream, username: 'ada', trace, signal: controller.signal }).catch(() => undefined);
  return fields.filter(({ type }) => type === 'name-list').flatMap(({ value }) => value);
}

for (const platform of ['browser', 'node']) {
  describe(`a ${platform} bundle that imports only connect`, () => {
    const TRACES_OF_LEGACY = [/twofish/i, /serpent/i, /arcfour/i, /cast128/i, /group1-sha1/];

    it('offers no legacy algorithm, and holds none of that package', async () => {
      const { text, exported, inputs } = await bundle("export { connect } from 'hawser';", platform);
      const offered = await offeredBy(exported.connect);
      expect(offered).to.include('mlkem768x25519-sha256');
      expect(offered.filter((name) => legacyNames.has(name))).to.eql([]);
      expect(inputs.filter((path) => path.includes('legacy') && !path.includes('noble'))).to.eql([]);
      expect(TRACES_OF_LEGACY.filter((pattern) => pattern.test(text))).to.eql([]);
    });

    it('differs in that from one that imports the package', async () => {
      const { text } = await bundle("export { legacyAlgorithms } from 'hawser/legacy';", platform);
      expect(TRACES_OF_LEGACY.filter((pattern) => !pattern.test(text))).to.eql([]);
    });
  });
}

/** Every chunk of a minified bundle, and the files that left code in one. */
async function minified(contents, options) {
  const { outputFiles, metafile } = await build({
    ...{ bundle: true, minify: true, format: 'esm', outdir: 'out', write: false, metafile: true, tsconfigRaw: '{}' },
    ...{ stdin: { contents, resolveDir: checkout }, logLevel: 'error', ...options },
  });
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.entries(output.inputs));
  return { outputFiles, files: inputs.filter(([, input]) => input.bytesInOutput > 0).map(([path]) => path) };
}

describe('a minified bundle', () => {
  const SERVER = [/ssh\/server\//, /ssh\/machines\/server-machine/, /userauth\/server/];
  const serverParts = (files) => SERVER.filter((part) => files.some((path) => part.test(path)));

  it('of the client for a browser is under 150 KB gzipped, and holds no server', async () => {
    const { outputFiles, files } = await minified("export { connect } from 'hawser';", { splitting: true });
    expect(outputFiles.reduce((sum, { contents }) => sum + gzipSync(contents).length, 0)).to.be.below(150_000);
    expect(serverParts(files)).to.eql([]);
    expect(serverParts((await minified("export { accept } from 'hawser';")).files)).to.eql(SERVER);
  });

  it('holds nothing of a subpath that is imported for nothing', async () => {
    const libraries = publicPackages().filter(({ folder }) => !readManifest(folder).bin);
    const program = libraries.map(({ name }) => `import * as ${name} from 'hawser/${name}';`).join('\n');
    for (const platform of ['browser', 'node']) expect((await minified(program, { platform })).files).to.eql([]);
  });
});

describe("the Node bundle's stand-in for noble's curves", () => {
  it('has each name that the source imports, since a missing one would fail only when used', async () => {
    const IMPORT = /^import \{([^}]*)\} from '@noble\/curves\/(?:ed25519|ed448|nist)\.js'/gm;
    const names = publicPackages()
      .flatMap(({ sources }) => sources)
      .flatMap((path) => [...readFileSync(path, 'utf8').matchAll(IMPORT)])
      .flatMap(([, list]) => list.trim().split(/,\s*/));
    const standIn = join(checkout, 'scripts/build/lazy-curves/index.cjs');
    const { exported } = await bundle(`export { default } from ${JSON.stringify(standIn)};`, 'node');
    expect(Object.keys(exported.default)).to.have.members([...new Set(names)]);
    for (const name of names) expect(exported.default[name], name).to.respondTo('getPublicKey');
  });

  it('gives the portable provider the keys that Node derives', async () => {
    const { exported } = await bundle("export { nodeProvider, portableProvider } from 'hawser/crypto';", 'node');
    const secret = new Uint8Array(32).fill(7);
    const keysOf = (crypto) => [crypto.ed25519PublicKey(secret), crypto.ecdsaPublicKey('p384', secret)];
    expect(keysOf(exported.portableProvider)).to.eql(keysOf(exported.nodeProvider));
  });
});
