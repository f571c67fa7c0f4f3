import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { onCleanup } from './cleanup.ts';
import { cacheFolder, peerFile } from './peers/locate.ts';
import { runOrThrow, start } from './processes.ts';
import { tempFile } from './temp-folder.ts';

export interface Xvfb {
  /** Such as ':1'. */
  display: string;
  /** Its MIT-MAGIC-COOKIE-1, in hexadecimal. It admits nobody without. */
  cookie: string;
  /** What an X client, or `ssh -X`, needs in order to reach it. */
  env: { DISPLAY: string; XAUTHORITY: string };
  /** The paths of two programs. `xauth` is for the option XAuthLocation of ssh and sshd. */
  xauth: string;
  xdpyinfo: string;
}

/** A real X server on a free display, until cleanup. Its one screen is 320x200 pixels, and it has no TCP port. */
export async function startXvfb(): Promise<Xvfb> {
  const cookie = randomBytes(16).toString('hex');
  const xauth = peerFile('x11', 'xauth');
  const authority = tempFile('Xauthority', '');
  const addCookie = (display: string) => runOrThrow(xauth, ['-f', authority, 'add', display, '.', cookie]);
  // The server takes every cookie in the file, whichever display it is listed for.
  await addCookie(':0');

  const keymaps = join(cacheFolder('x11'), 'root/usr/share/X11/xkb');
  const args = ['-displayfd', '1', '-auth', authority, '-nolisten', 'tcp', '-noreset', '-screen', '0', '320x200x24'];
  args.push('-extension', 'GLX', ...(existsSync(join(keymaps, 'rules')) ? ['-xkbdir', keymaps] : []));
  const PATH = [dirname(peerFile('x11', 'xkbcomp')), process.env.PATH].join(delimiter);
  const server = start(peerFile('x11', 'Xvfb'), args, { env: { PATH } });
  // Killed outright, it would leave its socket behind.
  onCleanup(() => {
    server.kill('SIGTERM');
    return server.exit;
  });
  const [, number = ''] = await server.stdout.waitFor(/^(\d+)\n/).catch((cause: unknown) => {
    throw new Error(`Xvfb did not start:\n${server.stderr.text}`, { cause });
  });

  const display = `:${number}`;
  await addCookie(display);
  const env = { DISPLAY: display, XAUTHORITY: authority };
  return { display, cookie, env, xauth, xdpyinfo: peerFile('x11', 'xdpyinfo') };
}
