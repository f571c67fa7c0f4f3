import { readFileSync } from 'node:fs';

/** The most memory that this process has had resident. On Linux maxRSS starts at what the parent had when it forked. */
export function peakMegabytes() {
  const kibibytes =
    process.platform === 'linux'
      ? /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]
      : process.resourceUsage().maxRSS;
  return (kibibytes * 1024) / 1e6;
}
