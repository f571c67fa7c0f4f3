// Loaded ahead of the command. At its exit, writes what it used to descriptor 3.
import { readFileSync, writeSync } from 'node:fs';

process.on('exit', () => {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  // On Linux maxRSS starts at what the parent had when it forked.
  const kibibytes =
    process.platform === 'linux' ? /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1] : maxRSS;
  writeSync(3, JSON.stringify({ peak: (kibibytes * 1024) / 1e6, cpu: (userCPUTime + systemCPUTime) / 1e6 }));
});
