/** Targets in this process: Hawser itself, and scripts that play a wrong peer. */
import { PassThrough } from 'node:stream';
import { defaultProvider } from '@hawser/crypto';
import { accept, connect, generateKey } from '@hawser/ssh';
import { Deviation } from '../src/outcomes.ts';
import { Peer } from '../src/peer/peer.ts';
import { runCheck } from '../src/run-check.ts';
import { surveyTarget } from '../src/survey.ts';
import { services } from './services.ts';

export const hostKeys = [
  await generateKey('ed25519'),
  await generateKey('ecdsa'),
  await generateKey('rsa', { bits: 2048 }),
];
export const account = { username: 'ada', key: await generateKey('ed25519'), password: 'open sesame' };

/** Two ends of a stream in memory. */
function pipe() {
  const [there, back] = [new PassThrough(), new PassThrough()].map((each) => each.on('error', () => undefined));
  return [
    { readable: back, writable: there },
    { readable: there, writable: back },
  ];
}

function lineOf({ readable, writable }) {
  const chunks = readable.iterator({ destroyOnReturn: false });
  return {
    write: (bytes) => void (writable.writable && writable.write(bytes)),
    read: () =>
      chunks.next().then(
        ({ value }) => value && new Uint8Array(value),
        () => undefined,
      ),
    close: async () => void writable.end(),
  };
}

function inMemory(role, start) {
  return {
    role,
    account,
    hostKeys,
    async open() {
      const [ours, theirs] = pipe();
      return { ...lineOf(ours), exit: start(theirs) };
    },
  };
}

export function hawserServer(options = {}) {
  const isAda = (username) => username === account.username;
  const auth = {
    publicKey: ({ username, key }) => isAda(username) && key.equals(account.key.publicKey),
    password: ({ username, password }) => isAda(username) && password === account.password,
    keyboardInteractive: async ({ username, ask }) =>
      (await ask({ prompts: [{ prompt: 'Password: ', echo: false }] }))[0] === account.password && isAda(username),
  };
  return inMemory(
    'server',
    (stream) => void accept(stream, { hostKeys, auth, ...services, ...options }).catch(() => undefined),
  );
}

export function hawserClient(options = {}, runOptions = {}) {
  const { username, key: privateKey, password } = account;
  const trustHost = hostKeys.map(({ publicKey }) => publicKey);
  return inMemory('client', async (stream) => {
    let shown = '';
    const onBanner = (text) => (shown += text);
    try {
      const client = await connect({ stream, username, privateKey, password, trustHost, onBanner, ...options });
      // Closing waits for our end to close too, which a pipe in memory does not do by itself.
      const { exitCode, stdout, stderr } = await client.run('true', runOptions).finally(() => void client.close());
      return { code: exitCode ?? 255, stdout: Buffer.from(stdout), stderr: Buffer.from(shown + stderr) };
    } catch (error) {
      return { code: 255, stdout: Buffer.alloc(0), stderr: Buffer.from(shown + error.message) };
    }
  });
}

/**
 * A target of `role` that runs `script(peer, count)` on each connection, counted from 0 for the survey's, and then
 * hangs up. `options` are the Peer's.
 */
export function scripted(role, script, options = {}) {
  let count = 0;
  return inMemory(role, (stream) => {
    const line = lineOf(stream);
    const { random } = defaultProvider;
    const setup = {
      line,
      role,
      account,
      hostKeys,
      random,
      crypto: defaultProvider,
      timeout: 10_000,
      log: () => undefined,
    };
    void Promise.resolve(script(new Peer(setup, options), count++))
      .catch((error) => {
        if (!(error instanceof Deviation)) throw error;
      })
      .finally(() => line.close());
  });
}

/** Gives a function that runs one check. Only a check that is meant to meet silence needs a short `timeout`. */
export async function runnerFor(target, timeout = 10_000) {
  const bench = { target, timeout, crypto: defaultProvider, survey: undefined, backOff: async () => false };
  const survey = await surveyTarget({ ...bench, timeout: 10_000 });
  return (check) => runCheck(check, { ...bench, survey });
}
