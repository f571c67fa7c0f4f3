import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  watch,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { RpcError } from '../../src/index.ts';
import { fileDatastore } from '../../src/node/file-datastore.ts';
import { start, tempFile, tempFolder } from '@hawser/testkit';
import type { SshError } from '@hawser/wire';
import { expect } from 'chai';
import { buildSync } from 'esbuild';
import { BASE, content, refusal, serving, top } from './fixture.ts';

const host = (name: string) => top(`<host>${name}</host>`);
const newPath = () => join(tempFolder(), 'config.xml');
const reopened = async (path: string) => content((await fileDatastore(path)).read());
const failure = (call: Promise<unknown>) =>
  call.then(
    () => expect.fail('It succeeded.'),
    (error: unknown) => error as SshError,
  );

describe('fileDatastore', () => {
  it('creates a private file of plain XML, and seeds only that', async () => {
    const path = newPath();
    await fileDatastore(path, { config: host('a') });
    expect(statSync(path).mode & 0o777).to.equal(0o600);
    expect(readFileSync(path, 'utf8')).to.contain(
      `<config xmlns="${BASE}">\n  <top xmlns="urn:t">\n    <host>a</host>\n`,
    );
    expect(content((await fileDatastore(path, { config: host('b') })).read())).to.equal(host('a'));
  });

  it('keeps values exactly', async () => {
    const path = newPath();
    const datastore = await fileDatastore(path);
    await datastore.edit(top('<a> &lt;é&#13;\n😀 </a><b xmlns:k="urn:k">k:tug</b><c> </c><d xmlns="">1</d>'));
    expect(await reopened(path)).to.equal(content(datastore.read()));
  });

  it('follows a link, even to nothing yet, and keeps the mode', async () => {
    const [path, link] = [newPath(), newPath()];
    symlinkSync(path, link);
    const datastore = await fileDatastore(link);
    chmodSync(path, 0o664);
    await datastore.edit(host('a'));
    expect([lstatSync(link).isSymbolicLink(), statSync(path).mode & 0o777, await reopened(path)]).to.deep.equal([
      true,
      0o664,
      host('a'),
    ]);
  });

  it('saves a confirmed commit only once it is confirmed', async () => {
    const path = newPath();
    const client = await serving(await fileDatastore(path, { config: host('a') }))();
    await client.editConfig('candidate', host('b'));
    await client.commit({ confirmed: true });
    await client.editConfig('running', host('c'));
    expect(await reopened(path)).to.equal(host('a'));
    await client.commit();
    expect(await reopened(path)).to.equal(host('c'));
  });

  it('saves nothing that onChange refuses', async () => {
    const path = newPath();
    const datastore = await fileDatastore(path, { onChange: () => Promise.reject(new RpcError({ tag: 'in-use' })) });
    await refusal(datastore.edit(host('a')), 'in-use');
    expect([readdirSync(dirname(path)), await reopened(path)]).to.deep.equal([['config.xml'], '']);
  });

  it('fails an edit that cannot be saved, and leaves the application where it was', async () => {
    const path = newPath();
    const seen: string[] = [];
    const onChange = (next: Parameters<typeof content>[0]) => {
      seen.push(content(next));
      rmSync(dirname(path), { recursive: true, force: true });
    };
    const datastore = await fileDatastore(path, { config: host('a'), onChange });
    for (const name of ['b', 'c'])
      expect((await failure(datastore.edit(host(name)))).message).to.match(/^Cannot save .*config.xml: no such file/);
    expect([seen, content(datastore.read())]).to.deep.equal([[host('b'), host('a')], host('a')]);
  });

  it('does not overwrite what somebody wrote while it ran', async () => {
    const path = newPath();
    const datastore = await fileDatastore(path);
    writeFileSync(path, '<config><half');
    expect((await refusal(datastore.edit(host('a')), 'operation-failed')).message).to.contain('Restart');
    expect(readFileSync(path, 'utf8')).to.equal('<config><half');
  });

  it('reads what editors write', async () => {
    const text = (encoding: string) =>
      `<?xml version="1.0" encoding="${encoding}"?>\r\n<!-- ours -->\r\n<config>\r\n${host('é')}\r\n</config>\r\n`;
    const wide = (head: string) => Buffer.from(head + text('UTF-8'), 'utf16le');
    const files = [
      `\ufeff${text('UTF-8')}`,
      `\n${text('UTF-16')}`,
      wide('\ufeff'),
      wide(''),
      wide('\ufeff').swap16(),
      Buffer.from(text('ISO-8859-1'), 'latin1'),
    ];
    for (const file of files) expect(await reopened(tempFile('config.xml', file))).to.equal(host('é'));
    expect(await reopened(tempFile('config.xml', '\n'))).to.equal('');
  });

  it('reads the punctuation of windows-1252, which Latin-1 lacks', async () => {
    const text = `<?xml version="1.0" encoding="windows-1252"?><config>${host('\x92\x80')}</config>`;
    expect(await reopened(tempFile('config.xml', Buffer.from(text, 'latin1')))).to.equal(host('’€'));
  });

  it('says what is wrong with a damaged file, and leaves it alone', async () => {
    const cases: [string, RegExp][] = [
      ['\n\n<config>\n<a></b>\n</config>', /line 4/],
      ['<config>\n<a>', /line 2/],
      ['<config>\n<a>\xe9</a></config>', /not UTF-8 at line 2/],
      ['<?xml version="1.0" encoding="nonesuch"?><config/>', /unknown encoding/],
      ['<system/>', /must be inside <config/],
      ['<config><a><id>1</id></a><a><id>1</id></a></config>', /at \/a\[id='1'\]: It is given twice/],
    ];
    for (const [text, problem] of cases) {
      const path = tempFile('config.xml', Buffer.from(text, 'latin1'));
      const { code, message } = await failure(fileDatastore(path, { config: host('a') }));
      expect(message).to.contain(path).and.match(problem);
      expect([code, readFileSync(path, 'latin1')]).to.deep.equal(['MALFORMED', text]);
    }
  });

  it('names a path that cannot be used', async () => {
    const path = newPath();
    expect((await failure(fileDatastore(join(path, 'x.xml')))).message).to.match(/^Cannot open .*x.xml: no such file/);
    mkdirSync(path);
    expect((await failure(fileDatastore(path))).message).to.contain('is not a file');
  });

  it('leaves the old file or the new one, whole, when it is killed while it saves', async () => {
    const script = join(tempFolder(), 'child.mjs');
    const entryPoints = [fileURLToPath(new URL('saving-child.ts', import.meta.url))];
    buildSync({ entryPoints, outfile: script, bundle: true, platform: 'node', format: 'esm' });
    const path = newPath();
    await fileDatastore(path, { config: top('<first>0</first><last>0</last>') });
    let [version, interrupted] = [0, 0];
    for (let round = 0; round < 12 || interrupted === 0; round++) {
      const child = start(process.execPath, [script, path]);
      // Each round dies at a later step: a save creates, writes, changes the owner and mode, and renames.
      let steps = round % 12;
      const watcher = watch(dirname(path), () => void (steps-- === 0 && child.kill('SIGKILL')));
      const { signal, stdout, stderr } = await child.exit.finally(() => watcher.close());
      expect(signal, stderr).to.equal('SIGKILL');
      if (readdirSync(dirname(path)).length > 1) interrupted++;

      const acknowledged = Number(stdout.trim().split('\n').at(-1) || version);
      const config = (await fileDatastore(path)).read();
      version = Number(config.find('top/first')?.text);
      expect(version)
        .to.be.within(acknowledged, acknowledged + 1)
        .and.equal(Number(config.find('top/last')?.text));
      expect(readdirSync(dirname(path))).to.deep.equal(['config.xml']);
    }
  });
});
