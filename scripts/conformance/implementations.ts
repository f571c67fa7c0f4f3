/** The columns of the table. `start` gives the options of a run, and what it starts lasts until the testkit cleans up. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generateKey } from '@hawser/ssh';
import * as kit from '@hawser/testkit';
import { PASSWORD, sshd } from '../../packages/conformance/test/real-targets.ts';
import { cacheFolder } from '../../packages/testkit/src/peers/locate.ts';
import { temporaryAccount } from '../../packages/testkit/src/temporary-account.ts';

const threeKeys = () => Promise.all(['ed25519', 'ecdsa', 'rsa'].map((type) => kit.makeKeyFile(type)));

/** A library leaves these to the program around it, so a verdict would be one on our script. */
export const UP_TO_THE_PROGRAM = [
  ...['userauth.attempt-limit', 'interactive.abandoned', 'eof.sent', 'env.passed'],
  ...['start.shell', 'start.only-once', 'start.unknown-subsystem', 'signal.unknown'],
];

/** Python takes seconds over the largest groups, and meanwhile answers nobody. */
const PYTHON = { password: PASSWORD, skip: UP_TO_THE_PROGRAM, timeout: 15_000 };

/** `options` are those of the run. An RSA key lets the checks of RFC 8332 run. */
function server(name, launch, { openssh = undefined, keyType = 'rsa', ...options }: Record<string, unknown> = {}) {
  async function start() {
    const key = await kit.makeKeyFile(keyType);
    const { port, username, hostKey } = await launch({ authorizedKeys: [key.publicLine], password: options.password });
    return {
      host: kit.LOOPBACK,
      port,
      username,
      privateKey: readFileSync(key.path),
      trustHost: hostKey?.publicLine,
      ...options,
    };
  }
  return { name, role: 'server', openssh, start };
}

async function hawserServe({ authorizedKeys }) {
  const flags = [
    ...(await threeKeys()).flatMap(({ path }) => ['--host-key', path]),
    ...['--authorized-keys', kit.tempFile('authorized_keys', authorizedKeys.join('\n'))],
    ...['--user', 'ada', '--allow-forwarding', '--accept-env', 'LC_*'],
  ];
  const { stderr } = kit.startHawser(['serve', '--listen', '0', ...flags]);
  return { username: 'ada', port: Number((await stderr.waitFor(/Listening on \S+:(\d+)\n/))[1]) };
}

function paramikoServer(options) {
  return kit.startPythonServer('paramiko', {
    ...options,
    moduli: join(cacheFolder('openssh10'), 'root/etc/ssh/moduli'),
  });
}

async function ssh2Server({ authorizedKeys: [userKey] }) {
  const script = join(import.meta.dirname, 'ssh2-server.js');
  const { stdout } = kit.start(process.execPath, [script, (await kit.makeKeyFile()).path, userKey, 'ada']);
  return { username: 'ada', port: Number((await stdout.waitFor(/^\d+\n/))[0]) };
}

/** A client inherits nothing, so it finds neither an agent nor the files of whoever runs this. */
function isolated(variables, ...command) {
  const all = { PATH: process.env.PATH, HOME: kit.tempFolder(), ...variables };
  return ['env', '-i', ...Object.entries(all).map(([name, value]) => `${name}=${value}`), ...command];
}

const rsaKey = () => generateKey('rsa', { bits: 2048 });

async function likeSsh(...program) {
  const SSH_ASKPASS = kit.tempFile('askpass', '#!/bin/sh\nprintf "%s\\n" "$PASSWORD"\n', 0o700);
  const options = [
    ...['UserKnownHostsFile={known_hosts}', 'GlobalKnownHostsFile=/dev/null', 'StrictHostKeyChecking=yes'],
    ...['IdentitiesOnly=yes', 'IdentityAgent=none', 'NumberOfPasswordPrompts=1'],
  ];
  const flags = ['-F', '/dev/null', '-p', '{port}', '-i', '{identity}', ...options.map((option) => `-o${option}`)];
  const variables = { SSH_ASKPASS, SSH_ASKPASS_REQUIRE: 'force', PASSWORD: '{password}' };
  const command = isolated(variables, ...program, ...flags, '{user}@{host}', 'true');
  return { privateKey: await rsaKey(), command };
}

/** For a client whose files have formats of their own. */
async function preparedKeys() {
  const hostKeys = [await generateKey('ed25519'), await generateKey('ecdsa'), await rsaKey()];
  const privateKey = await rsaKey();
  const identity = kit.tempFile('key', await privateKey.export(), 0o600);
  return { hostKeys, privateKey, identity, converted: `${identity}.converted` };
}

async function dbclient() {
  const { identity, converted, ...keys } = await preparedKeys();
  await kit.runOrThrow(kit.peerFile('dropbear', 'dropbearconvert'), ['openssh', 'dropbear', identity, converted]);
  const { home, env } = temporaryAccount('dropbear');
  const knownHosts = keys.hostKeys.map(({ publicKey }) => `${kit.LOOPBACK} ${publicKey.toString().trim()}\n`);
  writeFileSync(join(home, '.ssh/known_hosts'), knownHosts.join(''));
  const variables = { ...env, HOME: home, DROPBEAR_PASSWORD: '{password}' };
  const flags = ['-p', '{port}', '-i', converted, '{user}@{host}', 'true'];
  return { ...keys, command: isolated(variables, kit.peerFile('dropbear', 'dbclient'), ...flags) };
}

async function plink() {
  const { identity, converted, ...keys } = await preparedKeys();
  const home = kit.tempFolder();
  const env = { PUTTYDIR: home, PUTTYRANDOMSEED: join(home, 'randomseed') };
  await kit.runOrThrow(kit.peerFile('putty', 'puttygen'), [identity, '-o', converted], { env });
  const flags = [
    ...['-ssh', '-batch', '-noagent', '-noshare', '-P', '{port}', '-i', converted, '-pw', '{password}'],
    ...keys.hostKeys.flatMap(({ publicKey }) => ['-hostkey', publicKey.fingerprint()]),
  ];
  return { ...keys, command: isolated(env, kit.peerFile('putty', 'plink'), ...flags, '{user}@{host}', 'true') };
}

const client = (name, start, openssh = undefined) => ({ name, role: 'client', openssh, start });

export const implementations = {
  'hawser-serve': server('Hawser', hawserServe),
  sshd9: server('OpenSSH 9.2', sshd('sshd'), { openssh: '9.2', password: PASSWORD }),
  sshd10: server('OpenSSH 10.0', sshd('openssh10'), { openssh: '10.0', password: PASSWORD }),
  dropbear: server('Dropbear', async (options) => kit.startDropbear({ ...options, hostKeys: await threeKeys() })),
  tinyssh: server('TinySSH', kit.startTinysshd, { keyType: 'ed25519' }),
  paramiko: server('Paramiko', paramikoServer, PYTHON),
  asyncssh: server('asyncssh', (options) => kit.startPythonServer('asyncssh', options), PYTHON),
  ssh2: server('ssh2', ssh2Server, { skip: UP_TO_THE_PROGRAM }),
  'hawser-ssh': client('Hawser', () => likeSsh(process.execPath, kit.hawserScript(), 'ssh')),
  ssh9: client('ssh 9.2', () => likeSsh(kit.peerFile('ssh', 'ssh')), '9.2'),
  ssh10: client('ssh 10.0', () => likeSsh(kit.peerFile('openssh10', 'ssh')), '10.0'),
  dbclient: client('dbclient', dbclient),
  plink: client('plink', plink),
};
