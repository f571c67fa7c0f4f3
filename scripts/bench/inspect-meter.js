// Loaded ahead of the command. At its exit, writes what it used to descriptor 3.
import { writeSync } from 'node:fs';
import { peakMegabytes } from './peak-memory.js';

process.on('exit', () => {
  const { user, system } = process.cpuUsage();
  writeSync(3, JSON.stringify({ peak: peakMegabytes(), cpu: (user + system) / 1e6 }));
});
