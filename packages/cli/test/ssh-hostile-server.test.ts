import { generateKey, ServerMachine, SshError } from '@hawser/ssh';
import { listenOnLoopback, runHawser, tempFile } from '@hawser/testkit';
import { Writer } from '@hawser/wire';
import { expect } from 'chai';

/** It would set the title of the window. */
const HOSTILE = '\x1b]0;owned\x07';
const SPELLED = '\\x1b]0;owned\\x07';

/** Has `hawser ssh` meet a server that lets anyone in. `script` answers the events that it has a function for. */
async function meet(script, { banner = undefined, flags = [] } = {}) {
  const hostKey = await generateKey('ed25519');
  const port = await listenOnLoopback((socket) => {
    const machine = new ServerMachine({ hostKeys: [hostKey.publicKey], methods: ['none'], banner }, 0);
    function pump() {
      for (let event; (event = machine.nextEvent());) {
        if (script[event.type]) script[event.type](event, machine);
        else if (event.type === 'sign') event.answer(hostKey.sign(event.data, event.algorithm));
        else event.accept?.();
      }
      socket.write(Buffer.concat(machine.takeOutput()));
    }
    socket.on('error', () => undefined);
    socket.on('data', (bytes) => {
      machine.receive(bytes, 0);
      pump();
    });
    socket.resume();
    pump();
  });
  const known = `-oUserKnownHostsFile=${tempFile('known_hosts', '')}`;
  return runHawser(['ssh', '-Fnone', known, '-oStrictHostKeyChecking=no', ...flags, `-p${port}`, '127.0.0.1', 'true']);
}

function expectOnlyText({ exitCode, stdout, stderr }, times = 1) {
  expect({ exitCode, stdout }).to.deep.equal({ exitCode: 255, stdout: '' });
  expect(stderr).to.match(/^[ -~\n…]*$/);
  expect(stderr.split(SPELLED).length - 1, stderr).to.be.at.least(times);
}

describe('hawser ssh shows as text the escape sequences in', () => {
  it('a banner and a disconnect message', async () => {
    // Our server would spell out the message of an error, but sends its code as it is.
    const script = { 'channel-open': (_event, machine) => machine.disconnect(new SshError(HOSTILE, '')) };
    expectOnlyText(await meet(script, { banner: HOSTILE }), 2);
  });

  it('the refusal of a channel, and the trace of that', async () => {
    expectOnlyText(await meet({ 'channel-open': ({ refuse }) => refuse(1, HOSTILE) }, { flags: ['-v'] }));
  });

  it('the message of an exit signal', async () => {
    function kill({ accept, channel }) {
      const text = Buffer.from(HOSTILE);
      accept();
      channel.request('exit-signal', new Writer().string(text).byte(0).string(text).uint32(0).finish(), false);
      channel.close();
    }
    expectOnlyText(await meet({ 'channel-request': kill }));
  });
});
