import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { onCleanup } from './cleanup.ts';
import { cacheFolder, peerFile } from './peers/locate.ts';
import { tempFile, tempFolder } from './temp-folder.ts';

const FLAGS = [
  '--disable-gpu',
  '--disable-lcd-text',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  // Whatever the flags above miss finds no host to talk to.
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** A headless Chromium with a temporary HOME, closed on cleanup. */
export async function startChromium(): Promise<Browser> {
  // Loaded here, as it would add half a second to every test that imports the testkit.
  const { chromium } = await import('playwright-core');
  const home = tempFolder();
  const browser = await chromium.launch({
    executablePath: peerFile('chromium', 'chromium'),
    args: FLAGS,
    env: { PATH: process.env.PATH ?? '', HOME: home, FONTCONFIG_FILE: fontConfiguration() },
  });
  onCleanup(() => browser.close());
  return browser;
}

/** Fonts that were unpacked with the peer are not where the system's configuration looks, if it has one at all. */
function fontConfiguration(): string {
  const escaped = (path: string) => path.replace(/[&<]/g, (character) => `&#${character.charCodeAt(0)};`);
  const unpacked = join(cacheFolder('chromium'), 'root/usr/share/fonts');
  return tempFile(
    'fonts.conf',
    `<fontconfig>
      <dir>${escaped(unpacked)}</dir>
      <dir>/usr/share/fonts</dir>
      <cachedir prefix="xdg">fontconfig</cachedir>
    </fontconfig>`,
  );
}
