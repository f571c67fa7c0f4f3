import { existsSync } from 'node:fs';
import { run, start } from '@hawser/testkit';
import { expect } from 'chai';
import { openCleanupScope } from '../src/cleanup.ts';

describe('a child process', () => {
  it('inherits only PATH', async () => {
    const { stdout } = await run('env', []);
    expect(stdout.match(/^\w+/gm)).to.have.members(['PATH', 'HOME']);
  });

  it('reads a stream, and hands over its output as it comes', async () => {
    let length = 0;
    const stdin = Array.from({ length: 64 }, () => new Uint8Array(65536));
    const { stdout } = await run('cat', [], { stdin, onStdout: (chunk) => (length += chunk.length) });
    expect({ length, stdout }).to.deep.equal({ length: 64 * 65536, stdout: '' });
  });

  it('is killed on cleanup, and its HOME removed', async () => {
    const cleanUp = openCleanupScope();
    const child = start('sh', ['-c', 'echo "$HOME"; cat']);
    const [, home] = await child.stdout.waitFor(/(.+)\n/);
    expect(existsSync(home)).to.equal(true);
    await cleanUp();
    expect((await child.exit).signal).to.equal('SIGKILL');
    expect(existsSync(home)).to.equal(false);
  });

  it('leaves no child of its own behind', async () => {
    // The result comes only when the pipes close, and tail would hold them for ever.
    expect(await run('sh', ['-c', 'tail -f /dev/null &'])).to.include({ exitCode: 0 });
  });

  it('fails a wait for output that never came', async () => {
    const { stdout } = start('echo', ['something else']);
    expect((await stdout.waitFor(/ready/).catch((error) => error)).message).to.include('something else');
  });

  it('rejects when the program does not exist', async () => {
    expect(await run('/nonexistent', []).catch((error) => error)).to.include({ code: 'ENOENT' });
  });
});
