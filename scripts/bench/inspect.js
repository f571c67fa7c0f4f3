// Whether the memory of `hawser inspect` grows with the capture.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { connect, generateKey, listen } from 'hawser';
import { captureFile, keyLogFile } from 'hawser/inspect';
import { formatTable } from './report.js';

const SIZES = [100e6, 1000e6];
const MAX_GROWTH = 1.5;
const WRITE = 32_768;

/** Records a real download. */
async function record(size, paths) {
  const [{ capture, close: closeCapture }, { keyLog, close: closeKeyLog }] = [
    captureFile(paths.capture),
    keyLogFile(paths.keyLog),
  ];
  const [key, block, writes] = [await generateKey('ed25519'), randomBytes(WRITE), Math.ceil(size / WRITE)];
  const server = await listen({
    host: '127.0.0.1',
    port: 0,
    hostKeys: [key],
    auth: { publicKey: () => true },
    async exec({ stdout }) {
      for (let count = 0; count < writes; count++) await stdout.write(block);
      return 0;
    },
  });
  const login = { username: 'bench', privateKey: key, trustHost: key.publicKey };
  const client = await connect({ host: '127.0.0.1', port: server.port, ...login, capture, keyLog });
  let received = 0;
  for await (const chunk of (await client.exec('download')).stdout) received += chunk.length;
  await client.close();
  await server.close();
  closeCapture();
  closeKeyLog();
  if (received !== writes * WRITE) throw new Error(`The download ended after ${received} bytes.`);
}

async function inspect({ capture, keyLog }) {
  const manifest = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  const command = fileURLToPath(new URL(`../../${manifest.bin.hawser}`, import.meta.url));
  const meter = new URL('inspect-meter.js', import.meta.url).href;
  const args = ['--import', meter, command, 'inspect', capture, '--keylog', keyLog];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit', 'pipe'] });
  let tail = '';
  child.stdout.on('data', (chunk) => (tail = (tail + chunk).slice(-4096)));
  const [usage, [exitCode]] = await Promise.all([text(child.stdio[3]), once(child, 'close')]);
  // That message is encrypted, and follows all the data.
  if (exitCode !== 0 || !tail.includes('CHANNEL_CLOSE'))
    throw new Error(`The capture was not read to its end:\n${tail}`);
  return JSON.parse(usage);
}

/** A table whose last column is 10 where the growth is linear, and 1 where there is none. */
export async function measureInspect(scale) {
  const folder = mkdtempSync(join(tmpdir(), 'hawser-bench-'));
  const paths = { capture: join(folder, 'capture.pcapng'), keyLog: join(folder, 'keys') };
  const runs = [];
  try {
    for (const size of SIZES) {
      await record(size * scale, paths);
      runs.push({ size: statSync(paths.capture).size / 1e6, ...(await inspect(paths)) });
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  const [small, large] = runs;
  const row = (title, name, digits, unit) => [
    title,
    ...runs.map((run) => `${run[name].toFixed(digits)} ${unit}`),
    `${(large[name] / small[name]).toFixed(2)}×`,
  ];
  const header = ['hawser inspect', ...runs.map(({ size }) => `${size.toFixed(0)} MB`), 'Growth'];
  const table = formatTable(header, [row('Peak resident', 'peak', 0, 'MB'), row('CPU time', 'cpu', 1, 's')]);
  if (scale >= 1 && large.peak > MAX_GROWTH * small.peak) throw new Error(`Memory grows with the capture.\n${table}`);
  return table;
}
