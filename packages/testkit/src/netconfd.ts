import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder, peerFile } from './peers/locate.ts';
import { start } from './processes.ts';
import { startSshd, type Sshd, type SshdOptions } from './sshd.ts';
import { tempFile } from './temp-folder.ts';
import { temporaryAccount } from './temporary-account.ts';

export interface NetconfdOptions extends SshdOptions {
  /** The YANG modules to serve, of those that come with it, such as 'ietf-interfaces'. */
  modules?: readonly string[];
  /** More of its flags. */
  flags?: readonly string[];
}

/** netconfd as the `netconf` subsystem of a real sshd, with an empty configuration, until cleanup. */
export async function startNetconfd({ modules = [], flags = [], ...options }: NetconfdOptions): Promise<Sshd> {
  const { home, env, username } = temporaryAccount('netconfd');
  const socket = join(home, 'socket');
  const unpacked = join(cacheFolder('netconfd'), 'root/usr/share/yuma');
  const shared = existsSync(unpacked) ? unpacked : '/usr/share/yuma';
  // It admits a session by the port in SSH_CONNECTION, and ours is not known yet. It binds no port itself.
  const script = [
    "export SSH_CONNECTION='127.0.0.1 1 127.0.0.1 830'",
    `exec '${peerFile('netconfd', 'netconf-subsystem')}' '--ncxserver-sockname=830@${socket}'`,
  ];
  const config = [`Subsystem netconf /bin/sh ${tempFile('subsystem', script.join('\n'))}`];
  const args = [
    `--startup=${tempFile('startup.xml', '<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"/>')}`,
    `--superuser=${username}`,
    `--ncxserver-sockname=${socket}`,
    `--modpath=${join(shared, 'modules')}`,
    ...modules.map((name) => `--module=${name}`),
    ...flags,
  ];
  const server = start(peerFile('netconfd', 'netconfd'), args, { home, env });
  const [sshd] = await Promise.all([
    startSshd({ ...options, config: [...config, ...(options.config ?? [])] }),
    server.stdout.waitFor(/Running netconfd server/),
  ]);
  return sshd;
}
