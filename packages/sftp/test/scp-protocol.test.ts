import { runOrThrow, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import fc from 'fast-check';
import { commandLine } from '../src/node/scp/command-line.ts';
import { RecordReader } from '../src/node/scp/records.ts';

describe('the SCP protocol', () => {
  it('gives the same records for any split', () => {
    const stream = Buffer.from('\0T1 0 2 0\nD0755 0  a é\n\x01no\nC0600 4294967301 b\nE\n');
    const property = fc.property(fc.array(fc.integer({ min: 1, max: 9 })), (lengths) => {
      const [reader, records] = [new RecordReader(), []];
      for (let at = 0; at < stream.length;) {
        reader.receive(stream.subarray(at, (at += lengths.shift() ?? stream.length)));
        for (let record; (record = reader.nextRecord());) records.push(record);
      }
      expect(records).to.deep.equal([
        { type: 'ok' },
        { type: 'times', mtime: 1, atime: 2 },
        { type: 'folder', mode: 0o755, size: 0, name: ' a é' },
        { type: 'error', fatal: false, message: 'no' },
        { type: 'file', mode: 0o600, size: 2 ** 32 + 5, name: 'b' },
        { type: 'end' },
      ]);
    });
    fc.assert(property);
  });

  it('quotes a path only where a shell needs it, and never lets one be a flag', () => {
    const paths = ['bootflash:/a-1.bin', '', '-r', '- r', '~/a b', '~bob/a', '~$(id)/a', '*'];
    expect(paths.map((path) => commandLine('-f', path, { wildcards: true }).slice('scp -f '.length))).to.deep.equal([
      'bootflash:/a-1.bin',
      '.',
      './-r',
      "./'- r'",
      "~/'a b'",
      '~bob/a',
      "'~$(id)'/a",
      './*',
    ]);
  });

  it('has a real shell read any path back as it was', async () => {
    const characters = fc.constantFrom(...'a \t\n\'"\\`$!#&;|<>(){}[]*?~=,é');
    const paths = fc.sample(fc.string({ unit: characters }), 300).map((path) => `x${path}`);
    const script = [`scp() { printf '%s\\0' "$*"; }`, ...paths.map((path) => commandLine('-t', path, {}))].join('\n');
    const read = await runOrThrow('sh', ['-c', script], { cwd: tempFolder() });
    expect(read.split('\0').slice(0, -1)).to.deep.equal(paths.map((path) => `-t ${path}`));
  });
});
