// The real ssh and sshd, which this worker starts and waits for. No data passes through it.
import { peerFile, run, runSsh, sshArguments, start, startSshd, tempFile } from '@hawser/testkit';
import { COMMANDS } from '../workloads.js';

export async function serve({ hostKey, userLine }) {
  const hostKeys = [{ path: tempFile('host_key', hostKey) }];
  return (await startSshd({ hostKeys, authorizedKeys: [userLine], config: ['Subsystem sftp internal-sftp'] })).port;
}

export function client({ port, username, userKey, hostLine, kex, cipher, mac }) {
  const options = { KexAlgorithms: kex, Ciphers: cipher, MACs: mac, LogLevel: 'VERBOSE' };
  const login = { port, username, hostKey: hostLine, identity: tempFile('user_key', userKey), options };
  return () => ({
    /** The time of the last download as ssh gives it: from the end of the login, like that of the other stacks. */
    ownSeconds: undefined,
    async download(bytes) {
      const ssh = [peerFile('ssh', 'ssh'), ...sshArguments(login), COMMANDS.download(bytes)];
      const { exitCode, stderr } = await run('sh', ['-c', 'exec "$@" >/dev/null', 'sh', ...ssh]);
      const [, received, rate] = /received (\d+) bytes.*\s+Bytes per second: .* received ([\d.]+)/.exec(stderr) ?? [];
      if (exitCode !== 0 || !rate) throw new Error(`ssh failed:\n${stderr}`);
      this.ownSeconds = received / rate;
      // It counts the packets' overhead too.
      return Math.min(received, bytes);
    },
    greet: async () => (await runSsh(login, COMMANDS.greet)).stdout,
    openSftp: () => openSftp(login),
    close: () => undefined,
  });
}

/** The real sftp stays logged in. It echoes each line when it has finished the one before, and exits if that failed. */
async function openSftp(login) {
  const [, , , port, , username, ...others] = sshArguments(login);
  const flags = ['-S', peerFile('ssh', 'ssh'), '-b', '-', '-F', '/dev/null', '-P', port, '-o', `User=${username}`];
  const sftp = start(peerFile('ssh', 'sftp'), [...flags, ...others]);
  let count = 0;
  function command(line) {
    sftp.stdin.write(`${line}\n# done ${++count}\n`);
    return sftp.stdout.waitFor(new RegExp(`# done ${count}\\n`));
  }
  await command('pwd');
  return {
    download: (from, to) => command(`get "${from}" "${to}"`),
    upload: (from, to) => command(`put "${from}" "${to}"`),
  };
}
