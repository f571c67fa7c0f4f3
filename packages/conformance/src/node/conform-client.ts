import { randomBytes } from 'node:crypto';
import { basename } from 'node:path';
import { generateKey, type PrivateKey, type Signer } from '@hawser/keys';
import type { KeySource } from '@hawser/ssh';
import { printable, SshError } from '@hawser/wire';
import type { Report } from '../report.ts';
import { lastWords } from '../run/preflight.ts';
import { Suite, type Limits, type RunOptions } from '../run/suite.ts';
import { textList } from '../selection.ts';
import type { Line } from '../target.ts';
import { listenForCalls } from './calls.ts';
import { mentions, startCommand } from './client-command.ts';
import { signerOf } from './conform-server.ts';
import type { Invitation, RunningClient } from './invitation.ts';
import { socketLine } from './socket-line.ts';
import { streamLine, within, type TargetStream } from './streams.ts';

type Connect = (
  invitation: Invitation & { readonly host: string; readonly port: number; readonly signal: AbortSignal },
) => unknown;

/** Give one of `command`, `connect` and `stream`. Each time, the client should log in and run a command. */
export interface ClientRunOptions extends RunOptions {
  /** A program and its arguments, in which `{port}` and the like are filled in. */
  readonly command?: readonly string[] | undefined;
  /** Starts a client in this process. Its `signal` fires when the check is over. */
  readonly connect?: Connect | undefined;
  /** Starts a client, and gives the server's end of its stream. */
  readonly stream?: ((invitation: Invitation) => TargetStream | Promise<TargetStream>) | undefined;
  /** For a client that has been set up beforehand: its user name, its key, and host keys that it trusts. */
  readonly username?: string | undefined;
  readonly privateKey?: PrivateKey | undefined;
  readonly hostKeys?: readonly KeySource[] | undefined;
}

/** Checks a client. It resolves whatever the verdicts, and rejects only if the client could not be tested. */
export async function conformClient(options: ClientRunOptions): Promise<Report> {
  const { connect, stream, username = 'conform' } = options;
  const command = options.command && textList('command', options.command);
  if ([command, connect, stream].filter(Boolean).length !== 1) {
    throw new SshError('INVALID_ARGUMENT', 'Give one of the options command, connect and stream.');
  }
  if (command && !mentions(command, 'port')) {
    throw new SshError('INVALID_ARGUMENT', 'The command has no {port} in it, so it cannot know where to connect.');
  }

  return new Suite('client', options).run(async (limits) => {
    const hostKeys = await hostKeysFor(options);
    const key = options.privateKey ?? (await generateKey('ed25519'));
    const password = randomBytes(12).toString('hex');
    const trustHost = hostKeys.map(({ publicKey }) => publicKey);
    const invitation = { username, password, privateKey: await key.export(), trustHost };
    const account = {
      username: !command || options.username !== undefined || mentions(command, 'user') ? username : '',
      key: !command || options.privateKey || mentions(command, 'identity') ? key : undefined,
      password: !command || mentions(command, 'password') ? password : undefined,
    };
    const start = (port: number) =>
      command ? startCommand(command, invitation, port) : startFunction(connect, invitation, port);
    const open = stream ? () => streamLine(() => stream(invitation), limits) : () => receive(start, limits);
    return { role: 'client', name: basename(command?.[0] ?? 'a function'), account, hostKeys, open };
  });
}

async function hostKeysFor({ hostKeys = [], command }: ClientRunOptions): Promise<Signer[]> {
  if (hostKeys.length > 0) return Promise.all(hostKeys.map(signerOf));
  // One fingerprint vouches for one key.
  if (command && mentions(command, 'fingerprint') && !mentions(command, 'known_hosts'))
    return [await generateKey('ed25519')];
  return Promise.all([generateKey('ed25519'), generateKey('ecdsa'), generateKey('rsa', { bits: 2048 })]);
}

/** Each client gets a port of its own, which tells its connection from those of the others. */
async function receive(start: (port: number) => RunningClient, { timeout, signal }: Limits): Promise<Line> {
  const calls = await listenForCalls({ port: 0 });
  let client: RunningClient | undefined;
  try {
    signal.throwIfAborted();
    const { exit, over, stop } = (client = start(calls.port));
    const ringing = calls.ring();
    const gone = over.then(async ({ code, stderr }) => {
      // Its connection may have been made, and not yet have been reported to us.
      await within(ringing, 100, signal, 'No call came').catch(() => {
        const how = code === null ? 'ended' : `exited with ${code}`;
        throw new SshError('CONNECT_FAILED', `The client ${how} without connecting. ${lastWords(stderr)}`.trim());
      });
    });
    await within(Promise.race([ringing, gone]), 2 * timeout, signal, 'The client did not connect');
    const line = socketLine(calls.take());
    return { ...line, exit, close: () => line.close().then(stop) };
  } catch (error) {
    await client?.stop();
    throw error;
  } finally {
    calls.close();
  }
}

function startFunction(connect: Connect | undefined, invitation: Invitation, port: number): RunningClient {
  const controller = new AbortController();
  const work = (async () => await connect?.({ ...invitation, host: '127.0.0.1', port, signal: controller.signal }))();
  // A function that returns may have left its client running, so only a failure says that it is over.
  const over = new Promise<Awaited<RunningClient['over']>>((resolve) => {
    work.catch((error: unknown) => {
      resolve({ code: null, stdout: new Uint8Array(0), stderr: Buffer.from(printable(String(error))) });
    });
  });
  return {
    over,
    stop() {
      controller.abort();
      return Promise.resolve();
    },
  };
}
