import { once } from 'node:events';
import { connect } from 'node:net';
import { printable, SshError } from '@hawser/wire';
import type { Agent, AgentStream } from '../agent.ts';
import { checkSocketPath, socketProblem } from './socket-path.ts';
import { socketStream } from './socket-stream.ts';

const OPENSSH_PIPE = '\\\\.\\pipe\\openssh-ssh-agent';

/** The agent on a Unix socket or a Windows named pipe (RFC 9987 §6). Nothing is checked until it is opened. */
export function socketAgent(path = process.env.SSH_AUTH_SOCK): Agent {
  return { open: () => dial(path === undefined || path === '' ? defaultPath() : path) };
}

function defaultPath(): string | undefined {
  return process.platform === 'win32' ? OPENSSH_PIPE : undefined;
}

async function dial(path: string | undefined): Promise<AgentStream> {
  if (path === undefined) {
    const message = 'There is no agent, because SSH_AUTH_SOCK is not set. Start ssh-agent, or name its socket.';
    throw new SshError('AGENT_FAILED', message);
  }
  try {
    checkSocketPath(path);
    // Node takes a path that looks like a number for a TCP port, unless it is given as an option.
    const socket = connect({ path });
    const stream = socketStream(socket);
    await once(socket, 'connect');
    return stream;
  } catch (cause) {
    const problem = `Cannot reach the agent at ${printable(path)}: ${socketProblem(cause)}.`;
    throw new SshError('AGENT_FAILED', `${problem} Check that it is running, and that this is its socket.`, { cause });
  }
}
