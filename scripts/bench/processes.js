import { fork } from 'node:child_process';
import { once } from 'node:events';

/** Starts worker.js for one stack. It takes one call at a time, and ends with this process at the latest. */
export function startProcess(stack) {
  const child = fork(new URL('worker.js', import.meta.url), [stack]);
  const exited = once(child, 'exit');
  const started = reply();

  async function reply() {
    const [message] = await Promise.race([once(child, 'message'), exited.then(() => [])]);
    if (!message) throw new Error(`The ${stack} process ended early.`);
    return message.result;
  }

  return {
    async call(name, ...args) {
      await started;
      child.send({ name, args });
      return reply();
    },
    async stop() {
      child.disconnect();
      await exited;
    },
  };
}
