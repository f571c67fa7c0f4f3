import { chmodSync, existsSync, lstatSync, readFileSync, symlinkSync } from 'node:fs';
import { makeKeyFile, needsPeers, sshKeygen, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { editText, linesWithEnds } from '../src/keygen/edit-text.ts';
import { atOnce, ENCODINGS, expectSame, keygen, modeOf, newPath, realKeygen } from './keygen-tools.ts';

describe('hawser keygen on known_hosts', () => {
  needsPeers('ssh');
  let key, text;

  before(async () => {
    key = (await makeKeyFile()).publicLine;
    const hashed = tempFile('hashed', `buoy ${key}\n`);
    await sshKeygen(['-H', '-f', hashed]);
    const names = ['mast,buoy', '@revoked buoy', '@cert-authority b*', '[buoy]:2222', 'BUOY', 'b*,!buoy', 'b?oy\t'];
    text = `# remark\n\n${names.map((name) => `${name} ${key}\n`).join('')}${readFileSync(hashed, 'utf8')}`;
  });

  it('finds the lines that ssh-keygen finds', async () => {
    const path = tempFile('known_hosts', text);
    await atOnce([['buoy'], ['Mast', '-q'], ['buoy', '-l'], ['[buoy]:2222']], async (flags) => {
      expect(await expectSame(['-f', path, '-F', ...flags])).to.include({ exitCode: 0 });
    });
    expect(await expectSame(['-f', path, '-F', '[buoy]:23'])).to.include({ exitCode: 1 });
  });

  it('removes the lines that ssh-keygen removes, through a link, and keeps the mode and a copy', async () => {
    const [path, theirs, link] = [tempFile('known_hosts', text), tempFile('known_hosts', text), newPath()];
    chmodSync(path, 0o664);
    symlinkSync(path, link);
    const [ours, real] = await Promise.all([keygen(['-R', 'buoy', '-f', link]), realKeygen(['-Rbuoy', '-f', theirs])]);
    expect(ours).to.include({ exitCode: 0, stdout: real.stdout.replaceAll(theirs, link) });
    expect(readFileSync(path, 'utf8')).to.equal(readFileSync(theirs, 'utf8')).and.include('@revoked buoy');
    expect(readFileSync(`${link}.old`, 'utf8')).to.equal(text);
    expect([lstatSync(link).isSymbolicLink(), modeOf(path)]).to.deep.equal([true, 0o664]);
  });

  it('writes nothing when the host is not there', async () => {
    const path = tempFile('known_hosts', text);
    expect((await expectSame(['-R', 'keel', '-f', path])).stderr).to.equal(`Host keel not found in ${path}\n`);
    expect(existsSync(`${path}.old`)).to.be.false;
  });

  for (const [name, encode] of Object.entries(ENCODINGS)) {
    it(`keeps every other byte of a file in ${name}, and names its bad line`, async () => {
      const kept = `# café\n\nbroken line\n  mast ${key}  `;
      const path = tempFile('known_hosts', encode(`buoy ${key}\n${kept}`));
      const { exitCode, stderr } = await keygen(['-R', 'buoy', '-f', path]);
      expect(exitCode).to.equal(0);
      expect(stderr).to.include(`${path}:4: `);
      expect(readFileSync(path)).to.deep.equal(encode(kept));
    });
  }

  it('keeps the damaged parts of a UTF-16 file', () => {
    const [mark, line, damage] = [Buffer.of(0xff, 0xfe), Buffer.from('a\n', 'utf16le'), Buffer.of(0x00, 0xd8, 0x41)];
    const edited = editText(Buffer.concat([mark, line, damage]), (all) => linesWithEnds(all).slice(1).join(''));
    expect(edited).to.deep.equal(Buffer.concat([mark, damage]));
  });
});
