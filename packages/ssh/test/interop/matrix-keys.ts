/**
 * The keys of the matrix, with what each end needs in order to show or to trust one. A certificate that OpenSSH shows
 * is made by ssh-keygen, and one that we show is made by us, so each is verified by the other side.
 */
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { parseKnownHosts, parsePrivateKey, parsePublicKey, signCertificate, withCertificate } from '@hawser/keys';
import { LOOPBACK, makeKeyFile, onCleanup, sshKeygen, tempFile, tempFolder } from '@hawser/testkit';
import { Reader, Writer } from '@hawser/wire';
import { softwareToken } from '../../../keys/test/software-token.ts';

const RECIPES = {
  'ssh-ed25519': ['ed25519'],
  'ecdsa-sha2-nistp256': ['ecdsa', { bits: 256 }],
  'ecdsa-sha2-nistp384': ['ecdsa', { bits: 384 }],
  'ecdsa-sha2-nistp521': ['ecdsa', { bits: 521 }],
  'ssh-rsa': ['rsa', { bits: 2048 }],
  'ssh-dss': ['dsa'],
};

const CERTIFIED = '-cert-v01@openssh.com';
const keyFiles = {};

/**
 * `trustLine` goes into authorized_keys, and `trustHost` to our client. `sshdConfig` and `sshOptions` are for OpenSSH.
 * `kind` is 'hostKey' or 'userKey'.
 */
export async function matrixKey(kind, keyType) {
  const name = keyType.replace(CERTIFIED, '').replace('@openssh.com', '');
  const isToken = name.startsWith('sk-');
  const plain = isToken ? tokenKey(`${name}@openssh.com`) : await fileKey(kind, name);
  const key = keyType.endsWith(CERTIFIED) ? await certified(kind, plain) : plain;
  if (!isToken) return key;
  const shown = parsePublicKey(readFileSync(key.certificatePath ?? key.path));
  const IdentityAgent = await agentFor(await plain.signer(), shown);
  return { ...key, path: key.certificatePath ?? key.path, sshOptions: { IdentityAgent } };
}

async function fileKey(kind, type) {
  const file = (keyFiles[`${kind} ${type}`] ??= await makeKeyFile(...RECIPES[type]));
  return { ...plainKey(file.publicLine), ...file, signer: (crypto) => parsePrivateKey(file.privateText, { crypto }) };
}

function tokenKey(type) {
  const token = softwareToken(type);
  const publicLine = token.publicKey.toString();
  return { ...plainKey(publicLine), path: tempFile('token.pub', publicLine), signer: async () => token };
}

function plainKey(line) {
  return { publicLine: line, trustLine: line, trustHost: line, sshdConfig: [], sshOptions: {} };
}

async function certified(kind, plain) {
  const authority = await fileKey('authority', 'ssh-ed25519');
  const type = kind === 'hostKey' ? 'host' : 'user';
  // The testkit's ssh knows every server by the alias 'server'.
  const principals = type === 'host' ? [LOOPBACK, 'server'] : [userInfo().username];
  // ssh finds a certificate beside its key, so the key is copied to where no other cell looks.
  const path = tempFile('id', plain.privateText ?? '', 0o600);
  const theirs = `${path}-cert.pub`;
  writeFileSync(`${path}.pub`, plain.publicLine);
  const role = type === 'host' ? ['-h'] : [];
  await sshKeygen(['-s', authority.path, '-I', 'matrix', '-n', principals.join(), ...role, `${path}.pub`]);
  const request = { key: parsePublicKey(plain.publicLine), type, keyId: 'matrix', principals };
  const ours = await signCertificate(await authority.signer(), request);

  const knownHosts = `@cert-authority * ${authority.publicLine}\n`;
  return {
    ...plain,
    path,
    certificatePath: theirs,
    signer: async (crypto) => withCertificate(await plain.signer(crypto), ours),
    trustLine: `cert-authority ${authority.publicLine}`,
    trustHost: parseKnownHosts(knownHosts),
    sshdConfig: type === 'host' ? [`HostCertificate "${theirs}"`] : [],
    sshOptions: type === 'host' ? { UserKnownHostsFile: tempFile('ca', knownHosts) } : {},
  };
}

/** The least of RFC 9987 that lets ssh use a token: it lists one key, and signs. */
async function agentFor(token, shown) {
  function answer(request) {
    const number = request.byte();
    if (number === 11) return new Writer().byte(12).uint32(1).string(shown.blob).uint32(0).finish();
    if (number !== 13) return Uint8Array.of(5);
    request.string();
    return new Writer().byte(14).string(token.sign(request.string())).finish();
  }
  const path = join(tempFolder(), 'agent');
  const server = createServer((socket) => {
    let received = Buffer.alloc(0);
    socket.on('error', () => socket.destroy());
    socket.on('data', (chunk) => {
      received = Buffer.concat([received, chunk]);
      // ssh sends one request and waits.
      if (received.length < 4 || received.length < 4 + received.readUInt32BE()) return;
      socket.write(new Writer().string(answer(new Reader(received.subarray(4), 'request'))).finish());
      received = Buffer.alloc(0);
    });
  });
  await once(server.listen(path).unref(), 'listening');
  onCleanup(() => void server.close());
  return path;
}
