/** From flags to runs. Every file is read, and every address parsed, before the first run starts. */
import { existsSync } from 'node:fs';
import { conformClient, conformServer, type Report, type RunOptions } from '@hawser/conformance';
import { defaultProvider } from '@hawser/crypto';
import { SshError } from '@hawser/wire';
import { formatAddress, parseDialAddress, parseListenAddress } from '../address.ts';
import { Failure } from '../failure.ts';
import { loadPrivateKey } from '../files/private-key-file.ts';
import { note } from '../output.ts';
import { readPassword, readReport } from './files.ts';
import { VERSUS, type ConformFlags } from './flags.ts';

export type Run = (options: RunOptions) => Promise<Report>;

/** The target, and the one to compare it with. */
export async function runsFor(flags: ConformFlags): Promise<[Run, Run | undefined]> {
  const { identity, login: username } = flags;
  const privateKey = identity === undefined ? undefined : await loadPrivateKey(identity, 'the key', defaultProvider);
  return (flags.role === 'client' ? clientRuns : serverRuns)(flags, { username, privateKey });
}

type Login = Pick<Parameters<typeof conformClient>[0], 'username' | 'privateKey'>;

function serverRuns(flags: ConformFlags, login: Login): [Run, Run | undefined] {
  const { listen, words, compare, trustHost } = flags;
  const password = readPassword(flags);
  const onListening = ({ host, port }: { host: string; port: number }) =>
    note(`Listening on ${formatAddress(host, port)}`);
  const at =
    (place: Parameters<typeof conformServer>[0]): Run =>
    (options) =>
      conformServer({ ...options, ...login, ...place, password, trustHost, onListening }).catch(addRemedy);
  const first = at(
    listen === undefined ? parseDialAddress(words[0] ?? '', 22) : { listen: parseListenAddress(listen) },
  );
  if (typeof compare !== 'string') return [first, undefined];
  // A mistyped file name must not be dialled, so the second server needs its port.
  const isAddress = /:\d+$/.test(compare) && !existsSync(compare);
  return [first, isAddress ? at(parseDialAddress(compare)) : saved(compare, 'server')];
}

async function clientRuns(
  { words, compare, hostKey = [] }: ConformFlags,
  login: Login,
): Promise<[Run, Run | undefined]> {
  const hostKeys: NonNullable<Login['privateKey']>[] = [];
  for (const path of hostKey) hostKeys.push(await loadPrivateKey(path, 'the host key', defaultProvider));
  const of =
    (command: readonly string[]): Run =>
    (options) =>
      conformClient({ ...options, ...login, hostKeys, command });
  if (compare !== true) return [of(words), compare === undefined ? undefined : saved(compare, 'client')];
  return [of(words.slice(0, words.indexOf(VERSUS))), of(words.slice(words.indexOf(VERSUS) + 1))];
}

function saved(path: string, role: Report['role']): Run {
  const report = readReport(path, role);
  return () => Promise.resolve(report);
}

function addRemedy(error: unknown): never {
  if (!(error instanceof SshError) || !['HOST_KEY_UNKNOWN', 'HOST_KEY_REJECTED'].includes(error.code)) throw error;
  throw new Failure(`${error.message} If that is the right key, pass its fingerprint to --trust-host.`);
}
