import type { AgentStream } from './agent.ts';
import { FrameReader } from './framing.ts';

/** One way through the relay, counted in whole messages. */
interface Direction {
  /** How many have been passed on. */
  messages: number;
  ended: boolean;
}

/**
 * Copies both ways until either end has finished, then closes both. It never rejects. A client that finishes straight
 * after a request still gets its reply, and an impossible message length counts as the end of whoever sent it.
 */
export async function relayAgent(a: AgentStream, b: AgentStream): Promise<void> {
  await new Promise<void>((resolve) => {
    const forth = { messages: 0, ended: false };
    const back = { ...forth };
    const onProgress = () => {
      if (isSettled(forth, back) || isSettled(back, forth)) resolve();
    };
    void copy(a, b, forth, onProgress);
    void copy(b, a, back, onProgress);
  });
  // Each is closed even if closing the other throws.
  await Promise.allSettled([a, b].map((stream) => Promise.resolve().then(() => stream.close())));
}

/** Each request gets one reply (RFC 9987 §3), so counting tells whether one is due without knowing who the agent is. */
function isSettled(one: Direction, other: Direction): boolean {
  return one.ended && (other.ended || other.messages >= one.messages);
}

async function copy(from: AgentStream, to: AgentStream, direction: Direction, onProgress: () => void): Promise<void> {
  const frames = new FrameReader();
  try {
    for (let bytes = await from.read(); bytes; bytes = await from.read()) {
      frames.receive(bytes);
      await to.write(bytes);
      while (frames.next()) direction.messages++;
      onProgress();
    }
  } catch {
    // A stream that broke has ended too.
  }
  direction.ended = true;
  onProgress();
}
