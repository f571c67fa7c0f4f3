import { Option, type Command } from 'commander';
import { UsageError } from '../failure.ts';
import { collect } from '../flags.ts';
import { addServiceFlags, type ServiceFlags } from '../serve/service.ts';
import { givenWatchFlag } from '../watch/flags.ts';

export interface CallHomeFlags extends ServiceFlags {
  readonly to?: readonly string[];
  readonly config?: string;
  readonly once?: true;
  readonly certificate?: readonly string[];
  readonly hmacId?: string;
  readonly hmacSecret?: readonly string[];
  readonly tls?: true;
  readonly clientAnchors?: string;
  readonly certToName?: readonly string[];
}

export function addCallHomeFlags(command: Command): Command {
  command
    .option('--to <host[:port]>', 'the manager, on port 4334 by default; repeat it for failover', collect)
    .addOption(new Option('--config <file>', 'whom to call and when: ietf-reverse-ssh, in XML or JSON').conflicts('to'))
    .option('--once', 'make one call, and exit with 0 if the manager logged in and it ended in order')
    .requiredOption('--host-key <[name=]file...>', "the device's private keys; the default name is the file's")
    .option('--authorized-keys <file>', 'the public keys that may log in over SSH')
    .option('--certificate <[name=]file>', 'show that host key with this X.509 chain; can be repeated', collect)
    .option('--hmac-secret <[name=]file>', 'show that host key as an hmac-* key; can be repeated', collect)
    .option('--hmac-id <id>', 'the server-id of hmac-* keys, by which the manager finds the secret')
    .option('--tls', 'call --to over TLS, on port 4335 by default')
    .option('--client-anchors <file>', "for TLS: the CAs that vouch for managers' certificates")
    .option(
      '--cert-to-name <[fingerprint=]map>',
      "for TLS: how a manager's certificate gives its user name; can be repeated (default: san-any, common-name)",
      collect,
    );
  return addServiceFlags(command);
}

/** Refuses a flag that would do nothing, or cannot do its job alone. */
export function checkFlags(flags: CallHomeFlags): void {
  const has = (name: keyof CallHomeFlags) => flags[name] !== undefined;
  const watchFlag = givenWatchFlag(flags);
  const rules: [isBroken: boolean, message: string][] = [
    [!has('to') && !has('config') && !has('netconf'), 'Say whom to call, with --to HOST:PORT or --config FILE.'],
    [has('tls') && !has('to'), '--tls goes with --to. In a configuration, each application names its transport.'],
    [has('tls') && watchFlag !== undefined, `${String(watchFlag)} is for SSH. Leave it out with --tls.`],
    [has('once') && (flags.to?.length ?? 0) > 1, '--once makes one call. Give one --to.'],
    [has('hmacId') !== has('hmacSecret'), '--hmac-id ID and --hmac-secret FILE go together. Give both.'],
    [(has('tls') || has('certToName')) && !has('clientAnchors'), 'TLS needs --client-anchors FILE, to trust managers.'],
    [has('clientAnchors') && !has('certificate'), "TLS needs --certificate FILE, the host key's X.509 chain."],
    [has('clientAnchors') && !has('netconf'), 'TLS carries only NETCONF. Add --netconf FILE.'],
    [
      !has('authorizedKeys') && (has('to') ? !has('tls') : !has('clientAnchors')),
      'Say who may log in, with --authorized-keys FILE, or for TLS with --tls and --client-anchors FILE.',
    ],
  ];
  const broken = rules.find(([isBroken]) => isBroken);
  if (broken) throw new UsageError(broken[1]);
}
