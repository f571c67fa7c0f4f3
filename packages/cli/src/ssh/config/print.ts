/** `hawser ssh -G`. Programs parse these lines, so each is spelt as OpenSSH spells it, oddities included. */
import { printable } from '@hawser/wire';
import { LIST_OPTIONS, namesOf, type Kind } from '../../algorithms/catalogue.ts';
import { chooseAlgorithms } from '../../algorithms/choice.ts';
import { x11Of, type Endpoint, type Forward, type Settings } from '../settings.ts';
import type { Options } from './options.ts';

/** A list gives a line for each of its members, and undefined gives none. */
type Values = Record<string, string | number | readonly string[] | undefined>;

const yesNo = (value: boolean | undefined) => (value ? 'yes' : 'no');
const trueFalse = (value: boolean | string) => (value === 'yes' ? 'true' : value === 'no' ? 'false' : String(value));
const bracketed = (host: string) => (host.includes(':') ? `[${host}]` : host);

export async function configLines(settings: Settings): Promise<string[]> {
  const values = {
    ...connection(settings),
    ...login(settings),
    ...session(settings),
    ...forwarding(settings),
    ...(await algorithms(settings.options)),
  };
  return Object.entries(values).flatMap(([keyword, value]) =>
    [value ?? []].flat().map((each) => printable(`${keyword} ${each}`, { maxLength: Infinity })),
  );
}

function connection({ host, port, username, connectionAttempts, options, origin }: Settings): Values {
  const { ConnectTimeout, ServerAliveInterval = 0, RekeyLimit, LogLevel = 'info' } = options;
  return {
    host: origin.config.alias,
    user: username,
    hostname: host,
    port,
    tag: options.Tag,
    addressfamily: options.AddressFamily ?? 'any',
    connectionattempts: connectionAttempts,
    connecttimeout: ConnectTimeout ? ConnectTimeout / 1000 : 'none',
    serveraliveinterval: ServerAliveInterval / 1000,
    serveralivecountmax: options.ServerAliveCountMax ?? 3,
    compression: yesNo(options.Compression),
    rekeylimit: `${RekeyLimit?.bytes ?? 0} ${(RekeyLimit?.interval ?? 0) / 1000}`,
    loglevel: LogLevel === 'quiet' ? 'SILENT' : LogLevel.toUpperCase(),
    proxycommand: options.ProxyCommand,
    proxyjump: options.ProxyJump?.map(jumpHost).join(','),
  };
}

function jumpHost(
  { username, host, port }: NonNullable<Options['ProxyJump']>[number],
  index: number,
  all: readonly unknown[],
): string {
  const address = index === all.length - 1 && /^[\d.]+$/.test(host) ? `[${host}]` : bracketed(host);
  return `${username === undefined ? '' : `${username}@`}${address}${port === undefined ? '' : `:${port}`}`;
}

function login(settings: Settings): Values {
  const { options, identities, origin } = settings;
  const { IdentityAgent, ForwardAgent = false } = options;
  const socket = (written: string, path = written) => (/^(\$\w+|SSH_AUTH_SOCK)$/.test(written) ? written : path);
  return {
    batchmode: yesNo(options.BatchMode),
    identitiesonly: yesNo(options.IdentitiesOnly),
    identityfile:
      options.IdentityFile ??
      identities.paths.map((path) => `~${path.slice(origin.account.home.replace(/\/$/, '').length)}`),
    certificatefile: options.CertificateFile,
    identityagent: IdentityAgent && socket(IdentityAgent, settings.agent),
    forwardagent:
      typeof ForwardAgent === 'string' ? socket(ForwardAgent, settings.forwardedAgent) : yesNo(ForwardAgent),
    pubkeyauthentication: trueFalse(options.PubkeyAuthentication ?? true),
    passwordauthentication: yesNo(options.PasswordAuthentication ?? true),
    kbdinteractiveauthentication: yesNo(options.KbdInteractiveAuthentication ?? true),
    preferredauthentications: options.PreferredAuthentications?.join(','),
    numberofpasswordprompts: options.NumberOfPasswordPrompts ?? 3,
    stricthostkeychecking: trueFalse(options.StrictHostKeyChecking ?? 'ask'),
    hostkeyalias: options.HostKeyAlias,
    hashknownhosts: yesNo(options.HashKnownHosts),
    userknownhostsfile: settings.userKnownHosts.join(' ') || 'none',
    globalknownhostsfile: (options.GlobalKnownHostsFile ?? settings.globalKnownHosts).join(' ') || 'none',
  };
}

function session(settings: Settings): Values {
  const { options, env, escapeChar } = settings;
  return {
    sessiontype: settings.sessionType,
    remotecommand: settings.origin.config.remoteCommand,
    requesttty: trueFalse(settings.requestTty),
    escapechar: escapeChar === undefined ? 'none' : visible(escapeChar),
    forkafterauthentication: yesNo(settings.forkAfterAuthentication),
    stdinnull: yesNo(options.StdinNull),
    sendenv: options.SendEnv,
    setenv: Object.keys(options.SetEnv ?? {}).map((name) => `${name}=${env[name] ?? ''}`),
  };
}

/** As vis(3) writes it. */
function visible(byte: number): string {
  if (byte === 0x20) return '\\040';
  if (byte < 0x20 || byte === 0x7f) return `\\^${String.fromCharCode(byte ^ 0x40)}`;
  return String.fromCharCode(byte).replace('\\', '\\\\');
}

function forwarding(settings: Settings): Values {
  const { options, permitRemoteOpen, origin } = settings;
  const cleared = options.ClearAllForwardings ?? settings.stdioForward !== undefined;
  // As they were written, before GatewayPorts.
  const [local, remote] = cleared ? [[], []] : [origin.config.localForwards, origin.config.remoteForwards];
  const both = ({ at, to }: Forward) => `${endpoint(at)} ${to === 'socks' ? '[socks]:0' : endpoint(to)}`;
  const x11 = x11Of(options);
  return {
    clearallforwardings: yesNo(cleared),
    exitonforwardfailure: yesNo(settings.exitOnForwardFailure),
    gatewayports: yesNo(options.GatewayPorts),
    streamlocalbindunlink: yesNo(settings.streamLocalBindUnlink),
    dynamicforward: local.filter(({ to }) => to === 'socks').map(({ at }) => endpoint(at)),
    localforward: local.filter(({ to }) => to !== 'socks').map(both),
    remoteforward: remote.map(both),
    permitremoteopen:
      permitRemoteOpen === 'any'
        ? 'any'
        : permitRemoteOpen.map(({ host, port }) => `${bracketed(host)}:${port}`).join(' ') || 'none',
    forwardx11: yesNo(options.ForwardX11),
    forwardx11trusted: yesNo(x11.trusted),
    forwardx11timeout: x11.timeout / 1000,
    xauthlocation: x11.xauth,
  };
}

function endpoint(end: Endpoint): string {
  if ('path' in end) return end.path;
  return end.host === undefined ? String(end.port) : `[${end.host}]:${end.port}`;
}

async function algorithms(options: Options): Promise<Values> {
  const lists = (await chooseAlgorithms(options)).options.algorithms;
  const kinds = Object.keys(LIST_OPTIONS) as Kind[];
  return Object.fromEntries(kinds.map((kind) => [LIST_OPTIONS[kind].toLowerCase(), namesOf(lists[kind]).join(',')]));
}
