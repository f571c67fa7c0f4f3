import { userInfo } from 'node:os';
import { needsPeers, peerFile, run, runHawser, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { parseArguments } from '../src/ssh/arguments.ts';
import { configLines } from '../src/ssh/config/print.ts';
import { resolveSettings } from '../src/ssh/settings.ts';

/** The real ssh takes its home from the password database. With -F and -G, neither of us opens a file there. */
const account = { name: userInfo().username, home: userInfo().homedir, shell: '/bin/sh' };
const env = { PATH: process.env.PATH, DECK: '/deck' };

const BOATS = `
Host boat-? !boat-9 "old boat"
  HOSTNAME = %h.Example  # in the harbour
\tport=2200
  User "first mate"
Host boat-* ferry
  Port 2300
  User 'cook'
  ConnectTimeout 1m30s
Match all
  User nobody
  ConnectTimeout 5`;

const FINAL = `
Match final host *.example
  Port 2
Host tug
  HostName TUG.example
  IdentityFile ~/tug
Host *.example
  User pilot
  HostName too-late
Match canonical originalhost tug
  Compression yes
Host *
  IdentityFile ~/any
  LocalForward 1 a:2
  SendEnv A`;

const ALL_TOKENS = '%%-%C-%d-%h-%i-%k-%L-%l-%n-%p-%r-%u';

/** The command line, split at spaces, and the file. */
const CASES = [
  ['host'],
  ...['boat-1', 'boat-9', 'BOAT-1', 'ferry', '-l a b@ferry', 'b@ferry -l a', 'b@ferry -oUser=a'].map((line) => [
    line,
    BOATS,
  ]),
  ['-oPort=1 -p2 ferry', BOATS],
  ['-p2 -p3 -oUser=a b@::1', BOATS],
  ['ssh://a%40b;x=y@Ferry:7/ -p 8', BOATS],
  ['-p 8 ssh://ferry:7', BOATS],
  ['DOMAIN\\user@fe80::1%lo'],
  ['first.last@realm@host'],
  ['tug', FINAL],
  ['other', FINAL],
  ['host', 'Match canonical\nPort 2'],
  ['a', 'HostName B.example\nMatch host a\nPort 1\nMatch host x,b.* !originalhost b*\nPort 2'],
  ['you@a', `Match user me,!you\nPort 1\nMatch user y?u localuser ${account.name}\nPort 2`],
  ['a', 'Match !host b !user nobody\nPort 1\nMatch !all\nUser never'],
  [
    '-p7 me@a',
    'Match exec false\nCompression yes\nMatch exec "test %h-%p-%r-%n = a-7-me-a" !exec false\nBatchMode yes',
  ],
  ['-4ACfgNnqTX host'],
  ['-N host'],
  ['-46 -Aa -Xx -tt -vv host'],
  ['-Y -t -v host -e ^A'],
  ['-T -t -vvvv -enone host'],
  ['-tT -e% -s host sftp'],
  ['-oForwardAgent=no -A -oRequestTTY=force -T -oEscapeChar=a -eb host'],
  ['-L1:a:2 -Llocalhost:3:[::1]:4 -L*:5:b:6 -L:7:c:8 -L[::1]:9:d:10 -L1:a:2 -g host'],
  ['-L/a:/b -L1:/c -L/d:e:2 -Lf:3:/g host'],
  ['-R0:a:1 -R2 -Rb:3 -R/c:/d -R4:/e -R/f:g:5 -R[::]:6:h:7 -R0 host'],
  ['-D1 -Da:2 -D[::1]:3 -D*:4 host'],
  [
    '-L3:c:4 host',
    'LocalForward 1 a:2\nLocalForward ${DECK}/%h /run/%r\nRemoteForward [::1]:5 [::2]:6\nRemoteForward 7\nDynamicForward 8',
  ],
  ['-L1:a:2 host', 'ClearAllForwardings yes\nRemoteForward 7'],
  ['-W a:1 host', 'LocalForward 1 a:2'],
  ['-W [::1]:1 host', 'LocalForward 1 a:2\nClearAllForwardings no\nExitOnForwardFailure no'],
  ['host', 'PermitRemoteOpen a:1 [::1]:* *:2\nGatewayPorts yes\nStreamLocalBindUnlink yes\nExitOnForwardFailure yes'],
  ['host', 'PermitRemoteOpen none\nForwardX11 yes\nForwardX11Timeout 1h\nXAuthLocation /opt/xauth'],
  ['-J a,me@b:2,[::1]:3 host', 'ProxyCommand never'],
  ['-J ssh://me@192.0.2.1:2 host'],
  ['-J none host', 'ProxyJump never'],
  ['host', 'ProxyCommand = nc  -x "a b" %h %p # kept\nProxyJump never'],
  ['host', 'ProxyJump a # not kept\nProxyCommand never'],
  ['host', 'ProxyCommand none\nProxyJump never'],
  ['-oSendEnv=GIT_PROTOCOL host', 'SendEnv LANG LC_* LC_ALL X\nSendEnv -LC_* Y\nSetEnv A=1 B="2 3" A=4 C=\nSetEnv D=5'],
  ['-p7 me@a', `HostName b\nHostKeyAlias C\nRemoteCommand echo "${ALL_TOKENS}" \${DECK}\nRequestTTY yes`],
  ['a', `UserKnownHostsFile ~/${ALL_TOKENS} \${DECK}/b\nGlobalKnownHostsFile /c /d\nIdentityAgent ~/%h`],
  [
    'a',
    'UserKnownHostsFile none\nGlobalKnownHostsFile none\nIdentityAgent none\nIdentityFile none\nRemoteCommand none',
  ],
  [
    '-i /dev/null a',
    'IdentityFile ~/%h\nIdentityFile "/a b"\nIdentityFile ~/%h\nCertificateFile ~/c\nIdentitiesOnly yes',
  ],
  ['a', 'IdentityAgent SSH_AUTH_SOCK\nForwardAgent ~/%h.sock'],
  ['a', 'IdentityAgent $DECK\nForwardAgent $DECK'],
  ['a', 'StrictHostKeyChecking accept-new\nHashKnownHosts yes\nLogLevel verbose\nPubkeyAuthentication unbound'],
  ['a', 'StrictHostKeyChecking off\nLogLevel FATAL\nPubkeyAuthentication no\nPasswordAuthentication no'],
  ['a', 'ChallengeResponseAuthentication no\nPreferredAuthentications password,publickey\nNumberOfPasswordPrompts 1'],
  ['a', 'RekeyLimit 1.5M 1h\nServerAliveInterval 1m\nServerAliveCountMax 9\nConnectionAttempts 4\nAddressFamily inet6'],
  ['a', 'SessionType none\nForkAfterAuthentication yes\nEscapeChar ^]\nIgnoreUnknown Fancy*\nFancyColours yes'],
  ['-c aes256-ctr,aes128-ctr -m hmac-sha2-512 a', 'KexAlgorithms curve25519-sha256\nHostKeyAlgorithms ssh-ed25519'],
];

const CASES_SINCE_10 = [
  ['-P blue a', 'Match tagged red\nPort 1\nMatch tagged b*\nPort 2'],
  ['a', 'Match tagged ""\nPort 1\nTag green\nMatch tagged=green\nUser two'],
  ['a', 'Match localnetwork 127.0.0.0/8,::1\nPort 1\nMatch localnetwork 203.0.113.254/32\nUser never'],
  ['a ls -l', 'Match sessiontype shell\nPort 1\nMatch sessiontype exec command "ls *"\nPort 2'],
  ['-s a sftp', 'Match sessiontype subsystem command sftp\nPort 1'],
  ['-N a', 'Match sessiontype none command ""\nPort 1'],
  ['-J b,me@c:2 a', 'RemoteCommand echo %j %C'],
  ['a', 'User %u-%h\nSetEnv A=%r B=${DECK}'],
];

const ALGORITHM_LISTS = { ciphers: '-c ', macs: '-m ', kexalgorithms: 'KexAlg', hostkeyalgorithms: 'HostKeyAlg' };

/** By keyword, since the order of keywords is not kept, and without what depends on the build. */
function comparable(lines, keywords, input) {
  const paths = lines.filter((line) => /^localforward \S+ \//.test(line)).map((line) => line.split(' ')[1]);
  const differs = (line, keyword) =>
    (keyword in ALGORITHM_LISTS && !input.includes(ALGORITHM_LISTS[keyword])) ||
    keyword === 'pubkeyacceptedalgorithms' ||
    /^identityfile ~\/.ssh\/id_(dsa|xmss)$/.test(line) ||
    // OpenSSH lists a forward to a socket a second time, as a dynamic one.
    (keyword === 'dynamicforward' && paths.includes(line.split(' ')[1]));
  return keywords.flatMap((keyword) =>
    lines.filter((line) => line.startsWith(`${keyword} `) && !differs(line, keyword)),
  );
}

/** These are printed only when set, so one that we failed to print would otherwise go unnoticed. */
const OPTIONAL = `tag proxycommand proxyjump certificatefile identityagent preferredauthentications hostkeyalias
  remotecommand sendenv setenv dynamicforward localforward remoteforward`.split(/\s+/);

/** Debian changes these two defaults. */
const UPSTREAM = '\nHost *\nForwardX11Trusted no\nServerAliveInterval 0\n';

for (const [peer, cases] of [
  ['ssh', CASES],
  ['openssh10', [...CASES.slice(0, 1), ...CASES_SINCE_10]],
]) {
  describe(`hawser ssh -G beside that of ${peer}`, () => {
    needsPeers(peer);
    for (const [line, config = ''] of cases) {
      it(`agrees on "${line}" with ${JSON.stringify(config.trim().slice(0, 40))}`, async () => {
        const args = ['-G', '-F', tempFile('config', config + UPSTREAM), ...line.split(' ')];
        const theirs = await run(peerFile(peer, 'ssh'), args, { env });
        expect(theirs.stdout, theirs.stderr).to.not.equal('');
        const ours = await configLines(await resolveSettings(parseArguments(args), account, env));
        const keywords = [...new Set([...ours.map((each) => each.split(' ')[0]), ...OPTIONAL])];
        const input = `${line} ${config}`;
        expect(comparable(ours, keywords, input)).to.deep.equal(comparable(theirs.stdout.split('\n'), keywords, input));
      });
    }
  });
}

describe('hawser ssh -G', () => {
  it("answers git's probe without connecting", async () => {
    const probe = ['-G', '-o', 'SendEnv=GIT_PROTOCOL', '-p', '7', 'git@host'];
    const result = await runHawser(['ssh', '-F', 'none', '-oProxyCommand=false', ...probe]);
    expect(result).to.include({ exitCode: 0, stderr: '' });
    expect(result.stdout.split('\n')).to.include.members(['user git', 'port 7', 'sendenv GIT_PROTOCOL']);
  });
});
