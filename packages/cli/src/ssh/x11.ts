/** -X and -Y: the cookie with which forwarded programs reach our display. */
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { X11Options } from '@hawser/ssh';
import type { Diagnostics } from './diagnostics.ts';
import type { Settings } from './settings.ts';

type Wish = NonNullable<Settings['x11']>;

const PROTOCOL = 'MIT-MAGIC-COOKIE-1';
const XAUTH_TIMEOUT_MS = 30_000;
/** The X server keeps the cookie a little longer than we forward it. */
const SLACK_SECONDS = 60;
/** Beyond this, an X server's timer overflows. */
const MAX_SECONDS = 2_000_000;

/** Undefined if nothing is to be forwarded. */
export async function prepareX11(wish: Wish, { warn, debug }: Diagnostics): Promise<X11Options | undefined> {
  const display = process.env.DISPLAY;
  if (!display) {
    debug('X11 is not forwarded, since DISPLAY is not set.');
    return undefined;
  }
  if (!/^(?!-)[\w./:-]*:\d{1,4}(\.\d{1,4})?$/.test(display)) {
    warn(`X11 is not forwarded, since DISPLAY is "${display}". Set it to a display such as :0.`);
    return undefined;
  }
  // sshd files the cookie of a forwarded display under this name.
  const name = display.replace(/^localhost:/, 'unix:');
  const options = { display, onError: ({ message }: Error) => warn(message) };

  if (wish.trusted) {
    const cookie = cookieIn(await xauth(wish, 'list', name));
    if (cookie === undefined) warn(`No xauth data for ${display}. X11 is forwarded without a cookie.`);
    return { ...options, cookie };
  }
  const cookie = await untrustedCookie(wish, name);
  if (cookie !== undefined) return { ...options, cookie, timeout: wish.timeout || undefined };
  // The display's own cookie, or none at all, would give the server every key that the user presses.
  warn(
    `Untrusted X11 forwarding setup failed: ${wish.xauth} generated no cookie for ${display}. ` +
      'That needs an X server with the SECURITY extension. If you trust this host with your display, use -Y.',
  );
  return undefined;
}

async function untrustedCookie(wish: Wish, display: string): Promise<string | undefined> {
  const seconds = Math.ceil(wish.timeout / 1000);
  const lifetime = seconds === 0 || seconds > MAX_SECONDS ? 0 : seconds + SLACK_SECONDS;
  const folder = mkdtempSync(join(tmpdir(), 'hawser-xauth-'));
  const file = ['-f', join(folder, 'cookie')];
  try {
    await xauth(wish, ...file, 'generate', display, PROTOCOL, 'untrusted', 'timeout', String(lifetime));
    return cookieIn(await xauth(wish, ...file, 'list', display));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** What it prints, which is nothing if it fails or is missing. */
function xauth(wish: Wish, ...args: string[]): Promise<string> {
  return promisify(execFile)(wish.xauth, args, { timeout: XAUTH_TIMEOUT_MS }).then(
    ({ stdout }) => stdout,
    () => '',
  );
}

function cookieIn(list: string): string | undefined {
  return new RegExp(`\\s${PROTOCOL}\\s+((?:[\\da-f]{2})+)$`, 'im').exec(list)?.[1];
}
