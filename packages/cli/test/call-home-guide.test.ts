import { EventEmitter, on } from 'node:events';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { checkout, dialLoopback, hawserScript, listenOnLoopback, start, tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { listeningPort } from './launch.ts';

describe('the call home guide', () => {
  it('works as printed, on other ports', async function () {
    // The device waits up to five seconds between calls, as the model has it.
    this.timeout(60_000);
    // A switchboard holds the device's port, which another test could otherwise take between two managers.
    const switchboard = new EventEmitter();
    const calls = on(switchboard, 'call');
    const port = await listenOnLoopback((socket) => switchboard.emit('call', socket));
    const page = readFileSync(join(checkout, 'docs/call-home.md'), 'utf8')
      .replaceAll(':4334', `:${port}`)
      .replaceAll('--listen 4334', '--listen 0');
    const [keys, call, read, edit, watch, ...rest] = [...page.matchAll(/^```sh\n([^]*?)^```/gm)].map(
      ([, text]) => text,
    );
    expect(rest).to.be.empty;
    const hawser = tempFile('hawser', `#!/bin/sh\nexec '${process.execPath}' '${hawserScript()}' "$@"\n`, 0o700);
    const place = { cwd: tempFolder(), env: { PATH: `${dirname(hawser)}:${process.env.PATH}` } };
    const type = (commands) => start('sh', ['-ec', commands], place);
    async function manage(commands) {
      const manager = type(commands);
      const onward = await listeningPort(manager);
      const [socket] = (await calls.next()).value;
      socket.pipe(await dialLoopback(onward)).pipe(socket);
      return manager;
    }
    async function outputOf(running) {
      const { exitCode, stdout, stderr } = await running.exit;
      expect(exitCode, stderr).to.equal(0);
      return stdout;
    }

    await outputOf(type(keys));
    type(call);
    expect(await outputOf(await manage(read))).to.match(/<reverse-ssh [^]*<name>manager<\/name>/);
    expect(await outputOf(await manage(edit))).to.include('<ok/>');
    expect(readFileSync(join(place.cwd, 'running.xml'), 'utf8')).to.include('<interval-secs>1</interval-secs>');
    await (await manage(watch)).stdout.waitFor(/^buoy-7: connected from /);
  });
});
