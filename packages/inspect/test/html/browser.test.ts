import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { needsPeers, startChromium } from '@hawser/testkit';
import { expect } from 'chai';
import { connectionFound, dataMessage } from './made-up-findings.ts';
import { openPage, rung } from './open-page.ts';
import { PASSWORD, recordedLogin } from './recorded-login.ts';

const HOSTILE = `</script></title><!--<script><img src=x onerror="document.title='owned'">&amp;\u202egpj\x1b[2J`;
const HOSTILE_SHOWN = HOSTILE.replace('\u202e', '\\u202e').replace('\x1b', '\\x1b');

describe('the page in Chromium', () => {
  needsPeers('chromium', 'ssh');

  let page, login;
  const faults = [];
  before(async () => {
    const recording = recordedLogin({ command: `echo ${HOSTILE}`, banner: HOSTILE, byPassword: true });
    page = await (await startChromium()).newPage({ viewport: { width: 1400, height: 1200 } });
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => faults.push(message.text()));
    page.on('request', (request) => request.isNavigationRequest() || faults.push(request.url()));
    login = await recording;
  });
  afterEach('no error, refusal by the policy or request', () => expect(faults.splice(0)).to.deep.equal([]));

  const text = (selector) => page.locator(selector).first().textContent();
  const texts = (selector) => page.locator(selector).allTextContents();
  const litBytes = async () => Buffer.from((await texts('.hex .lit')).join(''), 'hex');
  const litField = () => text('.field[aria-selected=true] .name');
  const search = (query) => page.getByRole('searchbox').fill(query);
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };

  describe('with a real login', () => {
    before(() => openPage(page, login.findings, HOSTILE));

    it('draws every message in order, with its direction and layer', async () => {
      const drawn = await page
        .locator('.rung.is-message')
        .evaluateAll((rows) => rows.map((row) => [row.querySelector('b').textContent, ...row.classList]));
      const sent = login.findings.filter(({ type }) => type === 'message' || type === 'identification');
      expect(drawn).to.have.length(sent.length);
      sent.forEach(({ name = 'Identification', layer = 'transport', sender, packet }, index) =>
        expect(drawn[index]).to.include.members([
          name,
          layer,
          `from-${sender}`,
          packet?.encrypted ? 'encrypted' : 'clear',
        ]),
      );
    });

    it('explains a message and its method, with links to their sections, and hides the password', async () => {
      await rung(page, 'ada · password').click();
      expect(await text('.detail'))
        .to.include('Sends the password itself')
        .and.include('hidden');
      expect(await page.locator('.detail a').evaluateAll((links) => links.map(({ href }) => href))).to.deep.equal([
        'https://www.rfc-editor.org/rfc/rfc4252#section-5',
        'https://www.rfc-editor.org/rfc/rfc4252#section-8',
      ]);
      await search(PASSWORD);
      expect(await text('.detail')).to.equal('Nothing matches.');
      await search('');
    });

    it('lights the bytes of a field, and the field of a byte, under the pointer', async () => {
      await rung(page, 'ada · none').click();
      await page.locator('.field', { hasText: 'username' }).hover();
      expect(await litBytes()).to.deep.equal(Buffer.from('\0\0\0\x03ada'));
      await page.locator('.hex [data-index="9"]').hover();
      expect(await litField()).to.equal('service');
      expect(await text('.status')).to.equal('Byte 9 is 0x00 (0), in the length of service');
    });

    it('does the same by keyboard alone', async () => {
      await page.mouse.move(0, 0);
      await press('/');
      await page.keyboard.insertText('ssh-userauth');
      await press('Enter', 'Home', 'ArrowDown');
      expect(await text('h2')).to.equal('SERVICE_ACCEPT');
      await press('Enter', 'ArrowDown');
      expect(await litBytes()).to.deep.equal(Buffer.from('\0\0\0\x0cssh-userauth'));
      await press('Tab', 'ArrowLeft');
      expect(await litField()).to.equal('message number');
      await press('Escape', 'ArrowUp');
      expect(await text('h2')).to.equal('SERVICE_REQUEST');
      await search('');
    });

    it('tabulates the negotiation', async () => {
      await page.getByRole('button', { name: 'Negotiation' }).click();
      const chosen = ['curve25519-sha256', 'ssh-ed25519', 'aes128-ctr', 'hmac-sha2-256-etm@openssh.com', 'none'];
      expect(await texts('.negotiation .chosen')).to.deep.equal(chosen);
      expect(await texts('.negotiation mark')).to.deep.equal(chosen.flatMap((name) => [name, name]));
    });

    it('shows values from which a reader gets the exchange hash and the keys that were in use', async () => {
      await page.getByRole('button', { name: 'Keys', exact: true }).click();
      const values = async (table) =>
        (await texts(`${table} .hex-value`)).map((hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex'));
      const sha256 = (...parts) => createHash('sha256').update(Buffer.concat(parts)).digest();
      const inputs = await values('.hashed');
      const hash = inputs.pop();
      expect(sha256(...inputs))
        .to.deep.equal(hash)
        .and.deep.equal(Buffer.from(login.keys.exchangeHash));

      const [sessionId, ...keys] = await values('.derived');
      const worked = [...'ABCDEF'].map((letter, index) =>
        sha256(inputs.at(-1), hash, Buffer.from(letter), sessionId).subarray(0, index < 4 ? 16 : 32),
      );
      expect(keys).to.deep.equal(worked);
      expect(await text('.secrets')).to.include('secrets');
    });

    it('filters by layer', async () => {
      const channels = page.getByRole('button', { name: 'Channels' });
      await channels.click();
      expect((await texts('.rung b')).join())
        .to.include('KEXINIT')
        .and.not.include('CHANNEL_');
      await channels.click();
    });

    it('keeps hostile text in a title, a banner and a command as text', async () => {
      expect(await text('h1')).to.equal(HOSTILE_SHOWN);
      for (const [row, shown] of [
        ['USERAUTH_BANNER', HOSTILE_SHOWN],
        ['exec ·', `echo ${HOSTILE_SHOWN}`],
      ]) {
        await rung(page, row).click();
        expect(await texts('.value')).to.include(shown);
      }
      expect(await page.locator('img').count()).to.equal(0);
      expect(await text('main')).not.to.include('\u202e');
    });

    it('follows dark mode, and fits a narrow window', async () => {
      const paper = () => page.locator('body').evaluate((body) => globalThis.getComputedStyle(body).backgroundColor);
      expect(await paper()).to.equal('rgb(255, 255, 255)');
      await page.emulateMedia({ colorScheme: 'dark' });
      expect(await paper()).to.equal('rgb(20, 23, 30)');

      await page.setViewportSize({ width: 360, height: 740 });
      for (const query of ['KEXINIT', 'Negotiation', 'derived']) {
        await search(query);
        const spill = await page
          .locator('html, .detail, .bytes')
          .evaluateAll((all) => all.map((each) => each.scrollWidth - each.clientWidth));
        expect(Math.max(...spill), query).to.equal(0);
      }
      await page.setViewportSize({ width: 1400, height: 1200 });
    });
  });

  it('shows a problem where it happened, and claims no secrets without keys', async () => {
    await openPage(page, login.keyless);
    const titles = await texts('.rung b');
    expect(titles.indexOf('No key')).to.be.above(titles.indexOf('KEX_ECDH_REPLY'));
    await page.getByRole('button', { name: /problem/ }).click();
    expect(await text('.problem-text')).to.equal(login.keyless.find(({ type }) => type === 'problem').text);
    expect(await page.locator('.secrets').count()).to.equal(0);
  });

  it('says that keys are hidden, and does not pass zeros off as them', async () => {
    await openPage(page, login.keysHidden);
    await rung(page, 'Keys derived').click();
    expect(await page.locator('tr:has(.aside) th').allTextContents()).to.deep.equal([...'KABCDEF']);
  });

  it('keeps interleaved connections apart, and hostile data and problems as text', async () => {
    const problem = { type: 'problem', kind: 'cut', frame: 9, text: HOSTILE };
    const data = [dataMessage(0, 'one', 1), dataMessage(0, HOSTILE, 2), problem, dataMessage(1, 'three', 1)];
    await openPage(page, [connectionFound(1), connectionFound(2, 'server'), ...data]);
    expect(await texts('.rung bdi')).to.deep.equal(['one', 'three', 'call home', HOSTILE_SHOWN, HOSTILE_SHOWN]);
    await page.getByRole('combobox').selectOption('2');
    expect(await texts('.rung b')).to.deep.equal(['Connection 2', 'CHANNEL_DATA', 'Capture cut']);
    expect(await text('.lanes small')).to.equal('[2001:db8::1]:50002');
  });

  it('reads and finds UTF-8 in data that starts within a character', async () => {
    const message = dataMessage(0, '?llo, wide wörld of text');
    message.payload[9] = 0xa9;
    await openPage(page, [connectionFound(1), message]);
    await search('WÖRLD');
    expect(await texts('.rung bdi')).to.deep.equal(['\ufffdllo, wide wörld of text']);
  });

  it('says so when there is nothing to show', async () => {
    await openPage(page, []);
    expect(await text('.detail')).to.equal('The capture has no SSH in it.');
  });

  it('draws only what is in view of 100,000 messages, and scrolls and searches them all', async () => {
    function* findings() {
      yield connectionFound(1);
      for (let n = 0; n < 100_000; n++) yield dataMessage(n, `line ${n}.`.padEnd(n % 100 === 99 ? 32_768 : 100));
    }
    expect(statSync(await openPage(page, findings())).size).to.be.below(25_000_000);
    expect(await text('.count')).to.equal('100,000 messages');
    await press('End');
    expect(await text('.facts')).to.include('sequence number 99999');
    expect(await text('.cut')).to.include('the first 48 of these 32,777 bytes');

    await page.locator('.ladder').evaluate((ladder) => (ladder.scrollTop = ladder.scrollHeight / 2));
    await rung(page, 'line 50010.').click();
    expect(await text('.facts')).to.include('sequence number 50010');
    expect(await page.locator('.rung').count()).to.be.below(80);

    await search('line 77777.');
    expect(await text('.count')).to.equal('1 of 100,000 messages');
  });
});
