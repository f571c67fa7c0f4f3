// Retakes the README's picture of `hawser inspect --html`, from a login by the real ssh. Given a folder, it also puts
// the page's other views there, to judge a change of design by.
import { join } from 'node:path';
import { checkout, startChromium } from '@hawser/testkit';
import { openPage, rung } from '../packages/inspect/test/html/open-page.ts';
import { recordedLogin } from '../packages/inspect/test/html/recorded-login.ts';

const [folder] = process.argv.slice(2);
const { findings, keyless } = await recordedLogin();
const browser = await startChromium();
const page = await browser.newPage({ viewport: { width: 1360, height: 860 } });

await openPage(page, findings, 'login.pcapng');
await rung(page, 'KEX_ECDH_REPLY').click();
await page.locator('.field', { hasText: 'serverKey' }).hover();
await page.screenshot({
  path: join(checkout, 'docs/images/inspect.png'),
  clip: { x: 0, y: 0, width: 1360, height: 716 },
});

if (folder !== undefined) {
  const views = {
    overview: 'Connection 1',
    kexinit: 'KEXINIT',
    negotiation: 'Negotiation',
    keys: 'derived',
    login: 'signed',
  };
  const looks = { light: [1360, 'light'], dark: [1360, 'dark'], narrow: [390, 'light'] } as const;
  for (const [look, [width, colorScheme]] of Object.entries(looks)) {
    await page.emulateMedia({ colorScheme });
    for (const [view, row] of Object.entries(views)) {
      await page.setViewportSize({ width: 1360, height: 1400 });
      await rung(page, row).first().click();
      await page.setViewportSize({ width, height: view === 'keys' ? 1400 : 860 });
      await page.screenshot({ path: join(folder, `${look}-${view}.png`) });
    }
  }
  await page.setViewportSize({ width: 1360, height: 860 });
  await openPage(page, keyless, 'login.pcapng');
  await page.screenshot({ path: join(folder, 'light-no-key.png') });
}
await browser.close();
