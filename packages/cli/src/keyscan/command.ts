import { knownHostsLine, type PublicKey } from '@hawser/keys';
import type { AlgorithmOptions } from '@hawser/transport';
import { SshError } from '@hawser/wire';
import { describeFailure, UsageError } from '../failure.ts';
import { sshfpLines } from '../keygen/sshfp-lines.ts';
import { log } from '../log.ts';
import { note, print } from '../output.ts';
import { HELP, parseArguments, type Invocation } from './arguments.ts';
import { offersFor } from './offers.ts';
import { probe } from './probe.ts';
import { readTargets, type Target } from './targets.ts';

/** Each takes a socket for every type of key, and macOS allows a process 256 files. */
const HOSTS_AT_ONCE = 32;

export async function run(args: readonly string[]): Promise<number> {
  try {
    const invocation = parseArguments(args);
    if (invocation === 'help') return await print(HELP).then(() => 0);
    return (await scanAll(invocation)) > 0 ? 0 : 1;
  } catch (error) {
    // ssh-keyscan exits with 1 for this, and with 255 for any other failure.
    if (!(error instanceof UsageError)) throw error;
    note(`hawser keyscan: ${await describeFailure(error)}`);
    return 1;
  }
}

/** Resolves with the number of lines that it printed. */
async function scanAll(invocation: Invocation): Promise<number> {
  const offers = await offersFor(invocation);
  const waiting = (await readTargets(invocation)).values();
  let printed = 0;
  async function work(): Promise<void> {
    for (const target of waiting) {
      const keys = await scan(target, offers, invocation);
      const lines = keys.flatMap((key) => target.names.flatMap((name) => linesFor(name, key, invocation)));
      printed += lines.length;
      if (lines.length > 0) await print(lines.join('\n'));
    }
  }
  await Promise.all(Array.from({ length: HOSTS_AT_ONCE }, work));
  return printed;
}

async function scan({ addresses }: Target, offers: AlgorithmOptions[], invocation: Invocation): Promise<PublicKey[]> {
  const { port, timeout, quiet, sshfp } = invocation;
  for (const address of addresses) {
    const findings = await Promise.all(offers.map((offer) => probe(address, port, offer, timeout)));
    for (const problem of new Set(findings.flatMap(({ problem }) => problem ?? []))) log(`${address}: ${problem}`);
    const identification = findings.find((finding) => finding.identification)?.identification;
    if (identification === undefined) continue;
    if (!quiet) log(`${sshfp ? ';' : '#'} ${address}:${port} ${identification}`);
    return findings.flatMap(({ key }) => key ?? []);
  }
  return [];
}

function linesFor(name: string, key: PublicKey, { port, hash, sshfp, certificates }: Invocation): string[] {
  try {
    if (sshfp) return sshfpLines(name, key);
    return [certificates ? key.toString() : knownHostsLine(name.toLowerCase(), port, key, { hash })];
  } catch (error) {
    if (!(error instanceof SshError)) throw error;
    log(error.message);
    return [];
  }
}
