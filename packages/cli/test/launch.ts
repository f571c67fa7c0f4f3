/** Our commands, set up to meet a peer. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { makeKeyFile, runHawser, sshKeygen, startHawser, startSshd, tempFile } from '@hawser/testkit';

export async function listeningPort(running) {
  return Number((await running.stderr.waitFor(/Listening on \S+:(\d+)\n/))[1]);
}

/** A real sshd, and the arguments with which `hawser ssh` logs in to it. Flags that come before them win. */
export async function sshdTarget({ key = undefined, ...options } = {}) {
  const userKey = key ?? (await makeKeyFile());
  const sshd = await startSshd({ authorizedKeys: [userKey.publicLine], ...options });
  const name = `[127.0.0.1]:${sshd.port}`;
  const knownHosts = tempFile('known_hosts', `${name} ${sshd.hostKey.publicLine}\n`);
  const place = ['-F', 'none', '-oGlobalKnownHostsFile=none', `-p${sshd.port}`];
  const args = [...place, `-oUserKnownHostsFile=${knownHosts}`, '-i', userKey.path, '127.0.0.1'];
  const ssh = (flags, command, runOptions = undefined) => runHawser(['ssh', ...flags, ...args, command], runOptions);
  return { sshd, name, userKey, knownHosts, place, args, ssh };
}

/** The flags of `serve` and `call-home`, and how the real ssh logs in to either. */
export async function service({ hostKeys = undefined, userKeys = undefined, keyOptions = '' } = {}) {
  const hosts = hostKeys ?? [await makeKeyFile()];
  const users = userKeys ?? [await makeKeyFile()];
  const authorizedKeys = tempFile('authorized_keys', users.map((key) => `${keyOptions} ${key.publicLine}\n`).join(''));
  return {
    hostKey: hosts[0],
    userKey: users[0],
    authorizedKeys,
    flags: [...hosts.flatMap(({ path }) => ['--host-key', path]), '--authorized-keys', authorizedKeys],
    login: { hostKey: hosts[0].publicLine, identity: users[0].path },
  };
}

export async function startServe({ flags = [], runOptions = undefined, ...options } = {}) {
  const served = await service(options);
  const server = startHawser(['serve', '--listen', '127.0.0.1:0', ...served.flags, ...flags], runOptions);
  return { ...served, server, login: { ...served.login, port: await listeningPort(server) } };
}

/** `devices` is the text of the devices file. */
export async function startManage(devices, username, userKey, rest) {
  const devicesFile = tempFile('devices', devices);
  const flags = ['--listen', '0', '--devices', devicesFile, '-l', username, '-i', userKey.path];
  const manager = startHawser(['manage', ...flags, ...rest]);
  return { manager, devicesFile, port: await listeningPort(manager) };
}

/** Has the real ssh-keygen write `KEY-cert.pub`. */
export async function certify(authority, key, ...flags) {
  await sshKeygen(['-q', '-s', authority.path, '-I', 'papers', ...flags, `${key.path}.pub`]);
  return `${key.path}-cert.pub`;
}

/** An SSH_ASKPASS that gives these answers in turn, and then cancels. */
export function askpass(answers) {
  const script = [
    '#!/bin/sh',
    'printf "%s\\0" "$1" >> "$0.asked"',
    'sed -n "$(tr -cd "\\000" < "$0.asked" | wc -c)p" "$0.answers" | grep ""',
  ];
  const path = tempFile('askpass', script.join('\n'), 0o700);
  writeFileSync(`${path}.answers`, answers.map((answer) => `${answer}\n`).join(''));
  return {
    env: { SSH_ASKPASS: path, SSH_ASKPASS_REQUIRE: 'force' },
    asked: () => (existsSync(`${path}.asked`) ? readFileSync(`${path}.asked`, 'utf8').split('\0').slice(0, -1) : []),
  };
}
