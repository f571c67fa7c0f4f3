import { compareReports, formatReport } from '@hawser/conformance';
import { parseXml } from '@hawser/netconf';
import { needsPeers, startChromium } from '@hawser/testkit';
import { expect } from 'chai';
import { judgeByBaseline, summarize } from '../src/report.ts';

const MARKUP = `"'></pre></title><img src=x onerror=alert(1)><script>alert(1)</script>]]>&amp;`;
const HOSTILE = `${MARKUP}\x1b[2J\r\n\0\x9b\u202e\ud800\uffff`;

const about = (id, level = 'MUST') => ({ id, section: 'RFC 4253 §6', level, says: `It does ${id}.`, milliseconds: 5 });
const transcript = [{ connection: 2, direction: 'received', text: `DEBUG ${HOSTILE}` }];
const fault = { subject: 'aes128-ctr', expected: 'a refusal', got: HOSTILE, transcript };
const results = [
  { ...about('a.good'), verdict: 'pass' },
  { ...about('a.bad'), verdict: 'fail', ...fault },
  { ...about('a.old'), verdict: 'fail', ...fault },
  { ...about('a.odd', 'SHOULD'), verdict: 'warning', ...fault },
  { ...about('a.absent'), verdict: 'skipped', reason: HOSTILE },
];

function reportOf(some, baseline = []) {
  const head = { formatVersion: 1, role: 'server', target: 'buoy:22', identification: `SSH-2.0-${HOSTILE}` };
  return { ...head, milliseconds: 1500, summary: summarize(some), ...judgeByBaseline(some, baseline) };
}

const report = reportOf(results, ['a.old', 'a.good', 'a.absent']);
const other = { ...reportOf([results[0], { ...about('a.bad'), verdict: 'pass' }, results[3]]), target: HOSTILE };
const compared = compareReports(report, other);

describe('a report', () => {
  it('tells new failures from known ones, and names what has been fixed', () => {
    expect(report).to.deep.include({ newFailures: ['a.bad'], fixed: ['a.good'] });
    expect(report.summary).to.eql({ passed: 1, failed: 2, warned: 1, skipped: 1 });
    expect(report.results.filter(({ known }) => known).map(({ id }) => id)).to.eql(['a.old']);
  });

  it('is compared on the checks that both runs made', () => {
    expect(compared.comparison.compared).to.equal(3);
    const rows = compared.comparison.differences.map(({ id, target, other }) => [id, target.verdict, other.verdict]);
    expect(rows).to.eql([['a.bad', 'fail', 'pass']]);
    expect(() => compareReports(report, { ...other, role: 'client' })).to.throw('cannot be compared');
    expect(() => compareReports(report, reportOf([]))).to.throw('no check in common');
  });

  it('as text shows what was expected and what came, with no control character', () => {
    const text = formatReport(report, 'text');
    expect(text).to.include(`[aes128-ctr] Expected a refusal, but got ${MARKUP}\\x1b[2J`);
    expect(text).to.include('#2 received DEBUG').and.to.include('a.old (known)');
    expect(text).to.include('1 passed, 2 failed, 1 warned, 1 skipped, in 1.5 s');
    const comparison = formatReport(compared, 'text');
    expect(comparison).to.match(/a\.bad \(RFC 4253 §6\).*\n.*FAIL.*\n.*pass\n\nThey differ on 1 of 3 checks/);
    for (const each of [text, comparison]) expect(each.replaceAll('\n', '')).not.to.match(/[\p{Cc}\p{Bidi_Control}]/u);
    expect(formatReport(report, 'text', { colour: true })).to.include('\x1b[31mFAIL\x1b[0m');
  });

  it('as JUnit is well-formed, and fails on new failures alone', () => {
    const [suite] = parseXml(formatReport(report, 'junit')).children;
    expect(Object.fromEntries(suite.attributes.map(({ name, value }) => [name, value]))).to.include({
      name: 'RFC 4253 §6',
      tests: '5',
      failures: '1',
      skipped: '2',
    });
    const kinds = suite.children.map(({ children }) => children.map(({ name }) => name).join());
    expect(kinds).to.eql(['', 'failure', 'skipped', 'system-out', 'skipped']);
    expect(suite.children[1].children[0].text).to.include(MARKUP);
  });

  describe('as a page', () => {
    needsPeers('chromium');

    it("shows the target's words as text, and loads nothing", async () => {
      const page = await (await startChromium()).newPage();
      await page.setContent(formatReport(compared, 'html'));
      expect(await page.locator('script, img, link, [src], [onerror]').count()).to.equal(0);
      expect(await page.locator('.totals').innerText()).to.match(/1\s+passed\s+2\s+failed\s+1\s+warned\s+1\s+skipped/);
      await page.locator('[id="a.bad"] summary').click();
      expect(await page.locator('[id="a.bad"] pre').innerText()).to.include(`DEBUG ${MARKUP}`);
      expect(await page.locator('h2').first().innerText()).to.equal('The two differ on 1 of 3 checks');
    });
  });
});
