// The work that several kinds of measurement share. It runs in the workers.
const CHUNK = Buffer.alloc(64 * 1024, 'hawser');

/** Real commands, so that sshd can run them. The other servers act them out. */
export const COMMANDS = {
  download: (bytes) => `head -c ${bytes} /dev/zero`,
  count: 'wc -c',
  echo: 'cat',
  greet: 'echo ahoy',
};
export const GREETING = 'ahoy\n';
export const bytesAskedBy = (command) => Number(command.split(' ')[2]);

/** Every stack writes the same chunks, one at a time, waiting for room. */
export function* chunks(bytes, size = CHUNK.length) {
  const chunk = size > CHUNK.length ? Buffer.alloc(size) : CHUNK.subarray(0, size);
  for (let left = bytes; left > 0; left -= size) yield chunk.subarray(0, left);
}

export async function secondsOf(action) {
  const start = performance.now();
  await action();
  return (performance.now() - start) / 1000;
}

export async function repeat(count, action, atOnce = 1) {
  let started = 0;
  async function oneAfterAnother() {
    while (started++ < count) await action();
  }
  await Promise.all(Array.from({ length: atOnce }, oneAfterAnother));
}

export async function move(client, direction, bytes, chunkSize) {
  const arrived = await client[direction](bytes, chunkSize);
  if (arrived !== bytes) throw new Error(`${arrived} of ${bytes} bytes arrived.`);
}

export async function greet(client) {
  const output = await client.greet();
  if (output !== GREETING) throw new Error(`The command printed ${JSON.stringify(output)}.`);
}
