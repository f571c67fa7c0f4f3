/** The user's agent. As in OpenSSH, one that is not there is no reason to stop. */
import { AgentClient, socketAgent, type Agent } from '@hawser/agent';
import type { PublicKey } from '@hawser/keys';
import { SshError } from '@hawser/wire';
import type { Diagnostics } from './diagnostics.ts';
import type { Dialogue } from './dialogue.ts';

export interface ReachedAgent {
  readonly agent: Agent;
  readonly keys: readonly PublicKey[];
}

export async function reachAgent(
  path: string | undefined,
  dialogue: Dialogue,
  { debug, warn }: Diagnostics,
): Promise<ReachedAgent | undefined> {
  if (path === undefined) return undefined;
  const agent = socketAgent(path);
  let client: AgentClient | undefined;
  try {
    client = await AgentClient.open(agent, { signal: AbortSignal.timeout(dialogue.timeout) });
    return { keys: await client.keys(), agent: withClockStopped(agent, dialogue) };
  } catch (error) {
    if (!(error instanceof SshError)) throw error;
    if (error.code === 'ABORTED') warn(`Going on without the agent at ${path}, which does not answer.`);
    else debug(error.message);
    return undefined;
  } finally {
    client?.close();
  }
}

/** An agent may take its time to ask the user for a PIN, a touch or a yes. */
function withClockStopped(agent: Agent, dialogue: Dialogue): Agent {
  return {
    async open() {
      const stream = await agent.open();
      return {
        read: () => dialogue.waitFor(stream.read()),
        write: (bytes) => stream.write(bytes),
        close: () => stream.close(),
      };
    },
  };
}
