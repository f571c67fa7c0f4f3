import { existsSync, readFileSync } from 'node:fs';

export function version(): string {
  // This file is one folder deep in @hawser/cli, and two deep in hawser.
  const own = new URL('../package.json', import.meta.url);
  const manifest = existsSync(own) ? own : new URL('../../package.json', import.meta.url);
  return (JSON.parse(readFileSync(manifest, 'utf8')) as { version: string }).version;
}
