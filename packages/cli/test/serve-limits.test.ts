import { hawserScript, needsPeers, start, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { listeningPort, service, startServe } from './launch.ts';
import { connectTo, readUntil } from './serve-clients.ts';

describe('hawser serve keeps from a client', () => {
  needsPeers('ssh');

  it('the descriptors that it inherited', async () => {
    const served = await service();
    const command = [process.execPath, hawserScript(), 'serve', '--listen', '127.0.0.1:0', ...served.flags];
    const script = 'exec 40<"$0"; head -c 4 <&40 >&2; exec "$@"';
    const server = start('bash', ['-c', script, tempFile('secret', 'openSECRET'), ...command]);
    const client = await connectTo({ ...served, login: { ...served.login, port: await listeningPort(server) } });
    await server.stderr.waitFor(/^open/);
    expect((await client.run('cat /dev/fd/40; echo done')).stdout).to.equal('done\n');
  });

  it('more than 32 sessions at once', async () => {
    const client = await connectTo(await startServe());
    const commands = await Promise.all(Array.from({ length: 32 }, () => client.exec('exec cat')));
    expect((await client.exec('true').catch((error) => error)).message).to.match(/32 sessions are open/);
    await commands[0].stdin.end();
    await commands[0].exit;
    expect((await client.run('true')).exitCode).to.equal(0);
  });

  it('any way to interrupt a forced command with a break', async () => {
    const client = await connectTo(await startServe({ keyOptions: 'command="echo ready; exec cat"' }));
    const command = await client.shell({ pty: true });
    await readUntil(command, /ready/);
    expect(await command.sendBreak()).to.be.false;
  });
});
