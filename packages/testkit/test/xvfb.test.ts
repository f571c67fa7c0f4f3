import { needsPeers, run, startXvfb } from '@hawser/testkit';
import { expect } from 'chai';

describe('Xvfb', () => {
  needsPeers('x11');

  it('gives each caller a display of its own, which admits only its cookie', async () => {
    const [one, other] = await Promise.all([startXvfb(), startXvfb()]);
    expect(one.display).not.to.equal(other.display);
    expect((await run(one.xdpyinfo, [], { env: one.env })).stdout).to.include('320x200 pixels');
    const stranger = await run(one.xdpyinfo, [], { env: { ...other.env, DISPLAY: one.display } });
    expect(stranger.stderr).to.include('unable to open display');
  });
});
