/** Records one connection with the real OpenSSH. */
import { deepStrictEqual, ok } from 'node:assert';
import { hostname, tmpdir, userInfo } from 'node:os';
import { checkout, dialLoopback, listenOnLoopback, peerFile } from '@hawser/testkit';
import { runOrThrow, runSsh, startSshd, tempFile } from '@hawser/testkit';
import { concatBytes } from '@hawser/wire';
import { Player } from './player.ts';
import { publicLine } from './test-keys.ts';

export async function record({ openssh, setup }, keys) {
  const { kex, hostKey, cipher, mac, compression } = setup.algorithms;
  const options = {
    ...{ KexAlgorithms: kex, HostKeyAlgorithms: hostKey, Ciphers: cipher, MACs: mac },
    Compression: compression === 'none' ? 'no' : 'yes',
    RekeyLimit: setup.rekeyedBy === setup.role ? 'default' : '256',
  };
  const against = setup.role === 'client' ? againstSshd : againstSsh;
  const { player, turns, texts } = await against(setup, keys, options, openssh === '10.0' ? 'openssh10' : undefined);

  deepStrictEqual([player.received, player.exitStatus], [setup.input.join(''), 0], player.error);
  ok(player.negotiated.length >= 2, 'There was no rekey.');
  const peer = /^SSH-2\.0-([^\r]*)/.exec(Buffer.from(turns[1].bytes).toString('latin1'))[1];
  ok(peer.startsWith(`OpenSSH_${openssh}`), `This transcript needs OpenSSH ${openssh}, and the machine has ${peer}.`);
  for (const own of [tmpdir(), checkout, hostname(), userInfo().username].filter((own) => own !== 'ada')) {
    const word = new RegExp(`(?<!\\w)${own.replace(/\W/g, '\\$&')}(?!\\w)`);
    ok(!texts.some((text) => word.test(text)), `The transcript would give away "${own}".`);
  }
  return { peer, setup, exchanges: player.exchanges, turns };
}

const keyFile = async ({ privateKey }) => tempFile('key', await privateKey.export(), 0o600);

async function againstSshd(setup, keys, options, peer) {
  const { username, password = 'unused' } = setup.login;
  const passwordHash = (await runOrThrow(peerFile('openssl', 'openssl'), ['passwd', '-6', password])).trim();
  const config = Object.entries({
    ...options,
    TrustedUserCAKeys: tempFile('authority.pub', publicLine(keys.authority.publicKey.blob)),
    PasswordAuthentication: 'yes',
    PermitRootLogin: 'yes',
  }).map((pair) => pair.join(' '));
  const hostKeys = [{ path: await keyFile(keys[setup.hostKey]) }];
  const { port } = await startSshd({ peer, hostKeys, config, account: { username, passwordHash } });
  return converse(await dialLoopback(port), setup, keys);
}

async function againstSsh(setup, keys, options, peer) {
  const { username, password, key } = setup.login;
  let conversation;
  const port = await listenOnLoopback((socket) => (conversation = converse(socket, setup, keys)));
  const hostKey = publicLine(keys[setup.hostKey].publicKey.blob);
  const login = { peer, port, username, password, hostKey, identity: key && (await keyFile(keys[key])), options };
  const stdin = setup.input.join('');
  const { stdout, stderr } = await runSsh(login, setup.command, { stdin });
  deepStrictEqual(stdout, stdin, stderr);
  return conversation;
}

/** All the text in a traced message, whether its field is text or bytes. */
export function textsOf(value) {
  if (typeof value === 'string') return [value];
  if (value instanceof Uint8Array)
    return (
      Buffer.from(value)
        .toString('latin1')
        .match(/[ -~]{8,}/g) ?? []
    );
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(textsOf) : [];
}

/** The peer's bytes are fed one at a time, so its turn ends exactly where we answer, however TCP had cut them. */
async function converse(socket, setup, keys) {
  const [turns, texts] = [[], []];
  const names = { sent: [], received: [] };
  const trace = (message) => {
    names[message.direction].push(message.name);
    texts.push(...textsOf(message));
  };
  const player = new Player(setup, keys, { trace, traceSecrets: true });
  const peer = setup.role === 'client' ? 'server' : 'client';
  const heard = [];
  const endTurn = (answer) => {
    if (heard.length > 0)
      turns.push({ from: peer, messages: names.received.splice(0), bytes: concatBytes(heard.splice(0)) });
    if (answer.length === 0) return;
    turns.push({ from: setup.role, messages: names.sent.splice(0), bytes: answer });
    socket.write(answer);
  };

  endTurn(player.feed());
  for await (const chunk of socket) {
    for (const byte of chunk) {
      if (player.error) break;
      heard.push(Uint8Array.of(byte));
      const answer = player.feed(heard.at(-1));
      if (answer.length > 0 || player.error) endTurn(answer);
    }
  }
  return { player, turns, texts };
}
