/** One connection, as far as the server's proof that it holds its key. */
import { createConnection } from 'node:net';
import type { PublicKey } from '@hawser/keys';
import { connect } from '@hawser/ssh';
import type { AlgorithmOptions } from '@hawser/transport';
import { SshError } from '@hawser/wire';

export interface Finding {
  /** As the server sent it. Undefined if no SSH server answered. */
  identification?: string | undefined;
  key?: PublicKey;
  /** Why there is no key, unless the server simply has none of that type. */
  problem?: string;
}

export async function probe(host: string, port: number, algorithms: AlgorithmOptions, timeout: number) {
  const finding: Finding = {};
  const stream = createConnection({ host, port, noDelay: true }).pause();
  // Refusing the key ends the connection before a user is named.
  const trustHost = ({ key }: { key: PublicKey }) => {
    finding.key = key;
    return false;
  };
  const attempt = connect({ stream, algorithms, timeout, trustHost, credentials: () => ({ username: '' }) });

  // The library shows the identification only after a login. It also bounds what may come before it.
  let greeting = '';
  stream.on('data', (chunk: Buffer) => {
    if (finding.identification !== undefined) return;
    greeting += chunk.toString('latin1');
    finding.identification = /(?:^|\n)(SSH-[^\n]*?)\r?\n/.exec(greeting)?.[1];
  });

  try {
    await attempt;
  } catch (error) {
    if (!(error instanceof SshError)) throw error;
    const lacksType = error.code === 'NO_COMMON_ALGORITHM' && error.message.startsWith('No host key');
    if (!finding.key && !lacksType) finding.problem = error.message;
  }
  return finding;
}
