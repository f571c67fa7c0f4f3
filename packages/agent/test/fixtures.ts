import { AgentClient, listenAgent } from '@hawser/agent';
import { defaultProvider } from '@hawser/crypto';
import { defaultSignatureAlgorithms, parsePrivateKey, parsePublicKey } from '@hawser/keys';
import { makeKeyFile, onCleanup, sshKeygen } from '@hawser/testkit';
import { concatBytes, encodeUtf8, SshError } from '@hawser/wire';
import { expect } from 'chai';
import { readFileSync } from 'node:fs';
import { frame, FrameReader } from '../src/framing.ts';

export const DATA = encodeUtf8('ahoy');
export const KEY_TYPES = [['ed25519'], ['ecdsa', 384], ['rsa', 1024], ['dsa']];

export async function clientOf(agent, options?) {
  const client = await AgentClient.open(agent, options);
  onCleanup(() => client.close());
  return client;
}

export async function listenerOf(agent, path?) {
  const listener = await listenAgent(agent, path);
  onCleanup(() => listener.close());
  return listener;
}

export async function failure(promise, code, pattern = /./) {
  const error = await promise.then(
    () => expect.fail('It succeeded.'),
    (thrown) => thrown,
  );
  expect(error).to.be.instanceOf(SshError);
  expect(error.code, error.message).to.equal(code);
  expect(error.message).to.match(pattern);
  return error;
}

export function deferred() {
  let resolve;
  const promise = new Promise((settle) => (resolve = settle));
  return { promise, resolve };
}

/** Lets every promise that can settle do so. */
export const settle = () => new Promise((resolve) => setImmediate(resolve));

/** A key from ssh-keygen, with a certificate beside it where ssh-add finds it. */
export async function certifiedKey(type, bits?) {
  const [file, authority] = await Promise.all([makeKeyFile(type, { bits, comment: 'mine' }), makeKeyFile()]);
  await sshKeygen(['-s', authority.path, '-I', 'id', '-n', 'anne', `${file.path}.pub`]);
  const certificate = parsePublicKey(readFileSync(`${file.path}-cert.pub`));
  return { file, authority, certificate, key: await parsePrivateKey(file.privateText) };
}

export const algorithmsFor = (key) => defaultSignatureAlgorithms.filter(({ keyType }) => keyType === key.type);

export async function expectSigns(signer, algorithm) {
  const signature = await signer.sign(DATA, algorithm);
  expect(algorithm.verify(signer.publicKey, DATA, signature, defaultProvider), algorithm.name).to.equal(true);
}

export const framed = (...messages) => concatBytes(messages.map((message) => frame(Uint8Array.from(message))));

/** Reads until `count` messages have come or the stream ends. */
export async function readMessages(stream, count = Infinity) {
  const frames = new FrameReader();
  const messages = [];
  while (messages.length < count) {
    const bytes = await stream.read();
    if (!bytes) break;
    frames.receive(bytes);
    for (let message = frames.next(); message; message = frames.next()) messages.push([...message]);
  }
  return messages;
}

/** A stream that gives `chunks`, which may be promises, and then stays silent. It is also an Agent that opens itself. */
export function scripted(...chunks) {
  const closing = deferred();
  const stream = {
    written: [],
    reads: 0,
    closed: false,
    open: async () => stream,
    read: () => Promise.race([closing.promise, ...chunks.slice(stream.reads, ++stream.reads)]),
    write: async (bytes) => void stream.written.push(bytes),
    close() {
      stream.closed = true;
      closing.resolve();
    },
  };
  return stream;
}
