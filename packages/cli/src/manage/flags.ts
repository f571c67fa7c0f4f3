import type { Command } from 'commander';
import { addAlgorithmFlags, type AlgorithmFlags } from '../algorithms/flags.ts';
import type { ProviderName } from '../crypto-providers.ts';
import { UsageError } from '../failure.ts';
import { collect } from '../flags.ts';
import { addOperationFlags, type OperationFlags } from '../netconf/flags.ts';
import { cryptoFlag, listenFlag } from '../shared-flags.ts';
import { addWatchFlags, checkWatchFlags, givenWatchFlag, type WatchFlags } from '../watch/flags.ts';

export interface ManageFlags extends AlgorithmFlags, OperationFlags, WatchFlags {
  readonly listen?: string;
  readonly devices?: string;
  readonly anchors?: string;
  readonly serialNumbers?: string;
  readonly hmacSecrets?: string;
  readonly login?: string;
  readonly identity?: readonly string[];
  readonly tls?: true;
  readonly certificate?: string;
  readonly allowTls12?: true;
  readonly proxyProtocol?: true;
  readonly proxyFrom?: readonly string[];
  readonly once?: true;
  readonly json?: true;
  readonly netconf?: string;
  readonly crypto: ProviderName;
}

export function addManageFlags(command: Command): Command {
  command
    .usage('[options] [-- command... | --netconf OPERATION [FILE]]')
    .argument('[command...]')
    .addOption(listenFlag())
    .option('--devices <file>', 'who may call: known_hosts with device ids; with --tls, lines of ID FINGERPRINT')
    .option('--anchors <file>', "the CAs that vouch for devices' X.509 certificates")
    .option('--serial-numbers <file>', 'with --anchors: the devices that are expected, one on each line')
    .option('--hmac-secrets <file>', 'who may call with an hmac-* host key: lines of ID SECRET')
    .option('-l, --login <user>', 'the name to log in under')
    .option('-i, --identity <file>', 'a private key to log in with; can be repeated', collect)
    .option('--tls', 'take calls over TLS, which carries only NETCONF')
    .option('--certificate <file>', "with --tls: the manager's X.509 chain, for the key of -i")
    .option('--allow-tls12', 'with --tls: take TLS 1.2 too, in which any caller gets to see that chain')
    .option('--proxy-protocol', 'expect a PROXY header, version 1 or 2, from a load balancer')
    .option('--proxy-from <cidr>', 'expect that header from these addresses alone; can be repeated', collect)
    .option('--once', 'serve the first known device, pass its output through, and exit with its status')
    .option('--json', 'print each event as a line of JSON')
    .option('--netconf <operation>', 'run this in place of a command')
    .addOption(cryptoFlag());
  return addWatchFlags(addOperationFlags(addAlgorithmFlags(command)));
}

/** Refuses a flag that would do nothing, or cannot do its job alone. */
export function checkFlags(flags: ManageFlags, words: readonly string[]): void {
  const has = (name: keyof ManageFlags) => flags[name] !== undefined;
  const forSsh = { '-l': 'login', '--hmac-secrets': 'hmacSecrets', '--legacy': 'legacy', '-o': 'o' } as const;
  const [sshFlag = givenWatchFlag(flags)] = Object.entries(forSsh).find(([, name]) => has(name)) ?? [];
  const rules: [isBroken: boolean, message: string][] = [
    [has('anchors') !== has('serialNumbers'), '--anchors FILE and --serial-numbers FILE go together. Give both.'],
    [
      !has('devices') && !has('anchors') && !has('hmacSecrets'),
      'Say who may call, with --devices FILE, --anchors FILE or --hmac-secrets FILE.',
    ],
    [has('proxyFrom') && !has('proxyProtocol'), '--proxy-from needs --proxy-protocol.'],
    [!has('tls') && has('allowTls12'), '--allow-tls12 needs --tls.'],
    [!has('tls') && has('certificate'), '--certificate needs --tls. For SSH, KEY-cert.pub is found by itself.'],
    [!has('tls') && !(has('login') && has('identity')), 'Say how to log in to devices, with -l USER and -i KEY.'],
    [has('tls') && sshFlag !== undefined, `${String(sshFlag)} is for SSH. Leave it out with --tls.`],
    [
      has('tls') && (!has('certificate') || flags.identity?.length !== 1),
      'TLS needs --certificate FILE and one -i KEY.',
    ],
    [has('tls') && !has('netconf') && words.length > 0, 'TLS carries no commands. Use --netconf OPERATION.'],
  ];
  const broken = rules.find(([isBroken]) => isBroken);
  if (broken) throw new UsageError(broken[1]);
  checkWatchFlags(flags);
}
