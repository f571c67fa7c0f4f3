/** What the tests of NETCONF on the command line share. */
import { join } from 'node:path';
import { runHawser, startHawser, tempFile, tempFolder } from '@hawser/testkit';
import { startServe } from './launch.ts';

export const BASE = 'urn:ietf:params:xml:ns:netconf:base:1.0';

/** `hawser netconf`, set up to log in to a server. */
export function netconfAt({ port, hostKey, identity }) {
  const knownHosts = tempFile('known_hosts', `[127.0.0.1]:${port} ${hostKey}\n`);
  const files = ['-F', 'none', '-oGlobalKnownHostsFile=none', `-oUserKnownHostsFile=${knownHosts}`];
  const args = ['netconf', ...files, '-p', String(port), '-i', identity, '127.0.0.1'];
  return {
    args,
    netconf: (words, stdin = '') => runHawser([...args, ...words], { stdin }),
    async subscribe(...flags) {
      const subscriber = startHawser([...args, 'subscribe', ...flags]);
      await subscriber.stderr.waitFor(/Subscribed/);
      return subscriber;
    },
  };
}

export async function serveNetconf({ file = join(tempFolder(), 'running.xml'), flags = [], ...options } = {}) {
  const served = await startServe({ flags: ['--netconf', file, ...flags], ...options });
  return { ...served, ...netconfAt(served.login), file };
}
