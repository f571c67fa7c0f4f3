import { readFileSync } from 'node:fs';
import { connect } from '@hawser/ssh';
import { makeKeyFile, onCleanup, startSshd } from '@hawser/testkit';
import { expect } from 'chai';

/** A client of the real sshd. `flags` go to its SFTP server. */
export async function connectToSshd({ flags = '', ...options } = {}) {
  const key = await makeKeyFile();
  const config = [`Subsystem sftp internal-sftp ${flags}`, ...(options.config ?? [])];
  const { host, port, username, hostKey } = await startSshd({ ...options, authorizedKeys: [key.publicLine], config });
  const privateKey = readFileSync(key.path);
  const client = await connect({ host, port, username, privateKey, trustHost: hostKey.publicLine });
  onCleanup(() => client.close());
  return client;
}

export function failureOf(promise) {
  return promise.then(
    () => expect.fail('It did not reject.'),
    (error) => error,
  );
}
