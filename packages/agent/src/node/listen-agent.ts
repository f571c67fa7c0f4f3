import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chmod, link, mkdtemp, rm } from 'node:fs/promises';
import { createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { printable, SshError } from '@hawser/wire';
import type { Agent, AgentStream } from '../agent.ts';
import { relayAgent } from '../relay.ts';
import { checkSocketPath, socketProblem } from './socket-path.ts';
import { socketStream } from './socket-stream.ts';

export interface AgentListener {
  /** The value for SSH_AUTH_SOCK. */
  readonly path: string;
  /** Ends every connection, and removes the socket. */
  close(): Promise<void>;
}

const MAX_CONNECTIONS = 128;

/** Serves an agent on a socket that only this user can open. Nothing that is already at `path` is replaced. */
export async function listenAgent(agent: Agent, path?: string): Promise<AgentListener> {
  const connections = new Set<AbortController>();
  // Half open, so that a client that has finished writing still gets its reply.
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    const client = socketStream(socket);
    if (connections.size >= MAX_CONNECTIONS) return client.close();
    const connection = new AbortController();
    connections.add(connection);
    void serve(client, agent, connection.signal).finally(() => connections.delete(connection));
  });
  // A connection that could not be accepted, for want of descriptors say, is no reason to stop.
  server.on('error', () => undefined);

  const created: string[] = [];
  async function close(): Promise<void> {
    server.close();
    for (const connection of connections) connection.abort();
    await Promise.all(created.splice(0).map((entry) => rm(entry, { recursive: true, force: true })));
  }

  try {
    const bound = process.platform === 'win32' ? bindPipe(server, path) : bindSocket(server, path, created);
    return { path: await bound, close };
  } catch (cause) {
    await close();
    const place = path === undefined ? `in ${printable(tmpdir())}` : `at ${printable(path)}`;
    const message = `Cannot serve the agent ${place}: ${socketProblem(cause)}. Choose another path.`;
    throw new SshError('LISTEN_FAILED', message, { cause });
  }
}

async function serve(client: AgentStream, agent: Agent, signal: AbortSignal): Promise<void> {
  signal.addEventListener('abort', () => client.close());
  try {
    const stream = await agent.open();
    if (signal.aborted) stream.close();
    else signal.addEventListener('abort', () => stream.close());
    await relayAgent(client, stream);
  } catch {
    client.close();
  }
}

async function bindPipe(server: Server, path = `\\\\.\\pipe\\hawser-agent-${randomUUID()}`): Promise<string> {
  await once(server.listen({ path }), 'listening');
  return path;
}

/**
 * A new socket takes its mode from the umask, which belongs to the whole process. So it is made in a folder that others
 * cannot enter, and gets the name that was asked for only once it is private itself. Notes in `created` what it makes.
 */
async function bindSocket(server: Server, wanted: string | undefined, created: string[]): Promise<string> {
  const path = wanted === undefined ? undefined : resolve(wanted);
  const folder = await mkdtemp(path === undefined ? resolve(tmpdir(), 'hawser-') : join(dirname(path), '.h'));
  created.push(folder);
  const hidden = join(folder, path === undefined ? 'agent' : 's');
  checkSocketPath(hidden);
  await once(server.listen({ path: hidden }), 'listening');
  await chmod(hidden, 0o600);
  if (path === undefined) return hidden;
  checkSocketPath(path);
  await link(hidden, path);
  created.push(path);
  return path;
}
