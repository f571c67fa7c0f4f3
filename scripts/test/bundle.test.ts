import { checkout } from '@hawser/testkit';
import { legacyAlgorithms } from '@hawser/legacy';
import { expect } from 'chai';
import { build } from 'esbuild';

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
