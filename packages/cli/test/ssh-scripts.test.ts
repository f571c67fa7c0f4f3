import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { needsPeers, peerFile, run, runOrThrow, tempFile, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { sshdTarget } from './launch.ts';
import { sshLine } from './ssh-tools.ts';

describe('hawser ssh in place of ssh', () => {
  needsPeers('ssh', 'sshd');
  let target;
  before(async () => (target = await sshdTarget({ config: ['AcceptEnv SHIP_* GIT_PROTOCOL'] })));

  const cargo = randomBytes(3_000_000);
  const withoutHost = () => sshLine(target.args.slice(0, -1));

  describe('for git', () => {
    needsPeers('git');

    it('pushes and clones', async () => {
      const home = tempFolder();
      const git = (...args) =>
        runOrThrow(peerFile('git', 'git'), args, { home, env: { GIT_SSH_COMMAND: withoutHost() } });
      const url = `ssh://127.0.0.1:${target.sshd.port}${home}/origin`;
      await git('init', '--bare', '-b', 'main', 'origin');
      await git('init', '-b', 'main');
      writeFileSync(join(home, 'cargo'), cargo);
      await git('add', 'cargo');
      await git('-c', 'user.name=Mate', '-c', 'user.email=mate@example.com', 'commit', '-m', 'Load');
      await git('push', url, 'main');
      await git('clone', url, 'copy');
      expect(readFileSync(join(home, 'copy/cargo')).equals(cargo)).to.be.true;
    });
  });

  describe('for rsync', () => {
    needsPeers('rsync');

    it('copies there and back', async () => {
      const [rsync, source] = [peerFile('rsync', 'rsync'), tempFile('cargo', cargo)];
      const flags = ['-e', withoutHost(), `--rsync-path=${rsync}`];
      await runOrThrow(rsync, [...flags, source, `127.0.0.1:${source}.there`]);
      await runOrThrow(rsync, [...flags, `127.0.0.1:${source}.there`, `${source}.back`]);
      expect(readFileSync(`${source}.back`).equals(cargo)).to.be.true;
    });
  });

  it('leaves the pipes of its parent blocking', async () => {
    const check = 'use Fcntl; print map { fcntl($_, F_GETFL, 0) & O_NONBLOCK } STDIN, STDOUT, STDERR';
    const script = `: | { ${sshLine([...target.args, 'cat; echo out; echo err >&2'])}; perl -e '${check}'; } | cat`;
    expect(await run('bash', ['-c', script])).to.include({ stdout: 'out\n000', stderr: 'err\n' });
  });

  it('sends the variables of SendEnv and SetEnv, and passes over a refusal', async () => {
    const flags = ['-oSendEnv=SHIP_N* REFUSED', '-oSetEnv=SHIP_PORT="Cape Town"'];
    const env = { SHIP_NAME: 'Ærø', SHIP_SECRET: 'gold', REFUSED: 'x' };
    const result = await target.ssh(flags, 'echo "$SHIP_NAME,$SHIP_PORT,$SHIP_SECRET,$REFUSED"', { env });
    expect(result).to.include({ stdout: 'Ærø,Cape Town,,\n', stderr: '' });
  });

  it("appends its own messages to the file of -E, but not the command's, and gives up further sessions", async () => {
    const log = tempFile('log', 'earlier\n');
    expect((await target.ssh(['-v', '-E', log], 'echo oops >&2')).stderr).to.equal('oops\n');
    expect(readFileSync(log, 'utf8')).to.match(/^earlier\n[^]*--> GLOBAL_REQUEST.*no-more-sessions/);
    expect(await target.ssh(['-E', log, '-6'], 'true')).to.include({ exitCode: 255, stderr: '' });
    expect(readFileSync(log, 'utf8')).to.match(/IPv6[^\n]*\n$/);
  });
});
