import { needsPeers, startTmux } from '@hawser/testkit';
import { expect } from 'chai';

describe('startTmux', () => {
  needsPeers('tmux');

  it('types into a program, resizes its terminal and reads the screen', async () => {
    const script = 'trap "stty size" WINCH; stty size; read word; echo "<$word>"; while :; do read -t 0.1; done;';
    const tmux = await startTmux('bash', ['-c', script], { columns: 60, rows: 10 });
    await tmux.waitFor(/^10 60$/m);
    await tmux.type('ahoy;\r');
    await tmux.waitFor(/<ahoy;>/);
    await tmux.resize(70, 12);
    await tmux.waitFor(/^12 70$/m);
    expect((await tmux.screen()).trim()).to.equal('10 60\nahoy;\n<ahoy;>\n12 70');
  });
});
