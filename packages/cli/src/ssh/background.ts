/**
 * -f. Node cannot fork, so a detached copy of this command makes the connection. The copy has no terminal: until it
 * has logged in, the original stays, asks the user its questions, and has started its ProxyCommand for it.
 */
import { spawn } from 'node:child_process';
import { Socket } from 'node:net';
import { Failure, systemReason } from '../failure.ts';
import { prompt, type PromptOptions } from '../prompt.ts';
import { NO_STATUS } from '../relay.ts';
import type { Foreground } from './open-client.ts';
import { spawnProxy, type ProxyProcess } from './proxy-command.ts';
import { jumpSettings, type Settings } from './settings.ts';

/** Set for the copy: the id of the proxy's process, or 0. */
const MARK = 'HAWSER_BACKGROUND';
const [PROXY_STDIN, PROXY_STDOUT] = [4, 5];

type Request = { readonly question: string; readonly echo: boolean } | 'withdraw' | 'ready';

interface Reply {
  readonly answer?: string | undefined;
}

export interface Original extends Foreground {
  /** Has it exit with 0. */
  readonly release: () => void;
}

/** Resolves with the code to exit with, once the copy is ready or has failed. */
export async function startCopy(settings: Settings): Promise<number> {
  const command = await firstProxyCommand(settings);
  const proxy = command === undefined ? undefined : spawnProxy(command);
  if (proxy && proxy.pid === undefined) throw new Failure(`The ProxyCommand ${String(await proxy.ended)}.`);
  const copy = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    detached: true,
    stdio: ['ignore', 'inherit', 'inherit', 'ipc', ...(proxy ? [proxy.stdin, proxy.stdout] : [])],
    env: { ...process.env, [MARK]: String(proxy?.pid ?? 0) },
  });

  let asking: { readonly withdrawal: AbortController; readonly done: Promise<unknown> } | undefined;
  try {
    return await new Promise<number>((resolve, reject) => {
      copy.on('error', (error) => reject(new Failure(`Could not go to the background: ${systemReason(error)}.`)));
      // Unlike 'exit', this comes after the last message.
      copy.on('close', () => resolve(NO_STATUS));
      copy.on('message', (request: Request) => {
        if (request === 'ready') return resolve(0);
        if (request === 'withdraw') return asking?.withdrawal.abort();
        const withdrawal = new AbortController();
        const answered = prompt(request.question, { echo: request.echo, signal: withdrawal.signal });
        asking = { withdrawal, done: answered.then((answer) => copy.send({ answer } satisfies Reply, ignore)) };
      });
    });
  } finally {
    asking?.withdrawal.abort();
    await asking?.done;
  }
}

/** Undefined unless this process is the copy. The mark is taken away, so that no program that we run inherits it. */
export function findOriginal(): Original | undefined {
  const mark = process.env[MARK];
  Reflect.deleteProperty(process.env, MARK);
  if (mark === undefined || !process.send) return undefined;

  const abandoned = () => process.exit(NO_STATUS);
  if (!process.connected) abandoned();
  process.on('disconnect', abandoned);
  return {
    prompt: askOriginal,
    proxy: Number(mark) > 0 ? inheritedProxy(Number(mark)) : undefined,
    release() {
      process.off('disconnect', abandoned);
      send('ready');
    },
  };
}

async function askOriginal(question: string, { echo = false, signal }: PromptOptions = {}) {
  if (signal?.aborted) return undefined;
  const withdraw = () => send('withdraw');
  signal?.addEventListener('abort', withdraw);
  send({ question, echo });
  const { answer } = await new Promise<Reply>((resolve) => process.once('message', resolve));
  signal?.removeEventListener('abort', withdraw);
  return answer;
}

function send(request: Request): void {
  process.send?.(request, ignore);
}

function ignore(): void {
  // That the other process has gone shows in an event of its own.
}

/** It is not our child, so the end of its output is all that we learn of it. */
function inheritedProxy(pid: number): ProxyProcess {
  const stdout = new Socket({ fd: PROXY_STDOUT, writable: false });
  const ended = new Promise<string>((resolve) => stdout.on('close', () => resolve('has ended')));
  return { pid, stdin: new Socket({ fd: PROXY_STDIN, readable: false }), stdout, ended };
}

async function firstProxyCommand(settings: Settings): Promise<string | undefined> {
  if (settings.proxy && 'command' in settings.proxy) return settings.proxy.command;
  const hop = await jumpSettings(settings);
  return hop && firstProxyCommand(hop);
}
