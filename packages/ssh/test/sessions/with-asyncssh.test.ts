import { join } from 'node:path';
import { needsPeers, startPython } from '@hawser/testkit';
import { expect } from 'chai';
import { dial } from '../setup.ts';
import { serveAll, userLine } from './peers.ts';

describe('sessions with asyncssh', () => {
  needsPeers('asyncssh');
  let python;
  before(async () => {
    const { port } = await serveAll({
      async exec({ setFlowControl, onSignal }) {
        setFlowControl(true);
        const signal = await new Promise(onSignal);
        setFlowControl(false);
        return { signal: `SIG${signal}`, coreDumped: true, message: 'one\ntwo' };
      },
    });
    python = startPython('asyncssh', [join(import.meta.dirname, 'asyncssh_sessions.py'), `${port}`, userLine]);
  });

  it('our server takes a signal, and sends xon-xoff and all of exit-signal', async () => {
    const [, saw] = await python.stdout.waitFor(/saw (.*)\n/);
    expect(JSON.parse(saw)).to.eql([
      [true, false],
      ['USR1', true, 'one\r\ntwo', ''],
    ]);
  });

  it('our client sends a break but no extension of OpenSSH, and takes xon-xoff and all of exit-signal', async () => {
    const [, port, trustHost] = await python.stdout.waitFor(/serving (\d+) (\S+)\n/);
    const [flowControl, requests] = [[], []];
    const trace = ({ name, fields }) => /^(CHANNEL|GLOBAL)_REQUEST$/.test(name) && requests.push(...fields);
    const client = await dial({ port: Number(port) }, { trustHost, trace });
    const command = await client.exec('x', { onFlowControl: (clientCanDo) => flowControl.push(clientCanDo) });
    client.noMoreSessions();
    expect([command.stopOutput(), await command.sendBreak(750)]).to.eql([false, true]);
    expect(await command.exit).to.eql({ exitCode: null, exitSignal: 'SEGV' });
    expect([flowControl, command.killed]).to.eql([[true, false], { coreDumped: true, message: '750\n\\x1b[2J' }]);
    const names = requests.filter(({ name }) => name === 'name').map(({ value }) => value);
    expect(names).to.have.members(['exec', 'xon-xoff', 'xon-xoff', 'break', 'exit-signal']);
  });
});
