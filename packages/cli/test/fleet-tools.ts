/** What the tests of `manage` and `call-home` share. */
import { randomBytes } from 'node:crypto';
import { startHawser, tempFile } from '@hawser/testkit';
import { expect } from 'chai';

export const secretFile = (text) => tempFile('secret', text, 0o600);
export const newSecret = () => randomBytes(32).toString('hex');
export const to = (port) => ['--to', `127.0.0.1:${port}`];

/** `hawser manage --json`. `next` waits for the first event that has these fields. */
export async function manage(...flags) {
  const running = startHawser(['manage', '--listen', '0', '--json', ...flags]);
  const events = () => running.stdout.text.split('\n').slice(0, -1).map(JSON.parse);
  async function next(fields) {
    const fits = (event) =>
      Object.entries(fields).every(([key, want]) => want.test?.(event[key]) ?? event[key] === want);
    while (!events().some(fits)) await running.stdout.waitFor(new RegExp(`^(?:.*\\n){${events().length + 1}}`, 'y'));
    return events().find(fits);
  }
  return { ...running, events, next, port: (await next({ event: 'listening' })).port };
}

export async function stop(running, signal = 'SIGTERM') {
  running.kill(signal);
  const result = await running.exit;
  expect(result.exitCode, result.stderr).to.equal(0);
  return result;
}
