// What is measured. `run` gets a function that logs in, does a bounded amount of work, and returns that amount.
const CHUNK = Buffer.alloc(64 * 1024, 'hawser');
const GCM = { cipher: 'aes128-gcm@openssh.com', mac: 'hmac-sha2-256-etm@openssh.com' };

/** Both stacks write the same chunks, one at a time, waiting for room. */
export function* chunks(bytes) {
  for (let left = bytes; left > 0; left -= CHUNK.length) yield CHUNK.subarray(0, left);
}

function bulk(direction, megabytes) {
  return async (connect, scale) => {
    const bytes = Math.ceil(megabytes * scale * 1e6);
    const client = await connect();
    const arrived = await client[direction](bytes);
    if (arrived !== bytes) throw new Error(`${arrived} of ${bytes} bytes arrived.`);
    await client.close();
    return bytes / 1e6;
  };
}

async function logins(connect, scale) {
  const total = Math.ceil(1000 * scale);
  let started = 0;
  async function oneAfterAnother() {
    while (started++ < total) await (await connect()).close();
  }
  await Promise.all(Array.from({ length: 16 }, oneAfterAnother));
  return total;
}

export const WORKLOADS = [
  { id: 'download', title: 'Download, AES-128-GCM', unit: 'MB/s', ...GCM, run: bulk('download', 1000) },
  { id: 'upload', title: 'Upload, AES-128-GCM', unit: 'MB/s', ...GCM, run: bulk('upload', 1000) },
  // V8 collects differently once its heap is past 8 MB, as that of any real application is.
  {
    id: 'heap',
    title: 'Download, beside 30 MB of live objects',
    unit: 'MB/s',
    ...GCM,
    liveObjects: 750_000,
    run: bulk('download', 1000),
  },
  { id: 'logins', title: 'Logins, curve25519 and Ed25519', unit: '/s', ...GCM, run: logins },
];
