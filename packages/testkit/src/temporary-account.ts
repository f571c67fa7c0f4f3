import { mkdirSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { peerFile } from './peers/locate.ts';
import { tempFolder } from './temp-folder.ts';

/** Another name for the user who runs the tests, with a password in the form of crypt(3). */
export interface Alias {
  username: string;
  passwordHash: string;
}

/** These peers take `~` from passwd and have no option for another place, so nss_wrapper shows them a passwd of ours. */
export function temporaryAccount(
  peer: 'dropbear' | 'tinyssh' | 'lsh' | 'netconfd',
  home = tempFolder(),
  alias?: Alias,
) {
  const { uid, gid } = userInfo();
  const { username, passwordHash } = alias ?? { username: userInfo().username, passwordHash: 'x' };
  mkdirSync(join(home, '.ssh'), { mode: 0o700 });
  const env = {
    LD_PRELOAD: peerFile(peer, 'libnss_wrapper.so'),
    NSS_WRAPPER_PASSWD: join(home, 'passwd'),
    NSS_WRAPPER_GROUP: join(home, 'group'),
  };
  writeFileSync(env.NSS_WRAPPER_PASSWD, `${username}:${passwordHash}:${uid}:${gid}::${home}:/bin/sh\n`);
  writeFileSync(env.NSS_WRAPPER_GROUP, `${username}:x:${gid}:\n`);
  return { home, env, username };
}
