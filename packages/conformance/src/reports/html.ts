/** One page with no script, which may load nothing. */
import { describeSummary, explain, summarize, type Comparison, type Report } from '../report.ts';
import { bySection, escaped, isFault, transcriptOf, type Result } from './parts.ts';

const STYLE = `
:root { color-scheme: light dark; --pass: #1a7f37; --fail: #cf222e; --warning: #9a6700; --skipped: #656d76; --rule: #d0d7de; --tint: #f6f8fa }
@media (prefers-color-scheme: dark) { :root { --pass: #3fb950; --fail: #ff7b72; --warning: #d29922; --skipped: #9198a1; --rule: #3d444d; --tint: #1c2128 } }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 68rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.5rem; margin: 0 } h2 { font-size: 1.2rem; margin: 2rem 0 .5rem } h3 { font-size: 1rem; margin: 1.5rem 0 .25rem }
p { margin: .25rem 0 } small, .why { color: var(--skipped); font-weight: normal } a { color: inherit }
code, pre { font: 13px/1.5 ui-monospace, monospace } pre { background: var(--tint); padding: .5rem; margin: .25rem 0; overflow-x: auto }
.totals { display: flex; flex-wrap: wrap; gap: .75rem; padding: 0; list-style: none }
.totals li { flex: 1 7rem; background: var(--tint); border-top: 3px solid; padding: .5rem 1rem } .totals b { display: block; font-size: 1.8rem }
.pass { color: var(--pass) } .fail { color: var(--fail) } .warning { color: var(--warning) } .skipped { color: var(--skipped) }
article { border-left: 3px solid var(--rule); padding-left: 1rem; margin: 1rem 0 } article h3 { margin: 0 } summary { cursor: pointer }
table { width: 100%; border-collapse: collapse; table-layout: fixed } th { text-align: left }
td, th { border-top: 1px solid var(--rule); padding: .3rem .5rem .3rem 0; vertical-align: top }
.checks td:first-child { width: 4.5rem } .checks td:nth-child(2) { width: 28% } .checks td:last-child { width: 4.5rem; text-align: right }
`;

export function htmlReport(report: Report): string {
  const { role, target, identification, results, comparison, fixed } = report;
  const { passed, failed, warned, skipped } = report.summary;
  const faults = results.filter(isFault).sort((one, other) => one.verdict.localeCompare(other.verdict));
  const title = escaped(`SSH conformance of the ${role} ${target}`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}</style>
<h1>${title}</h1>
<p><code>${escaped(identification)}</code> <small>· ${results.length} checks in ${(report.milliseconds / 1000).toFixed(1)} s</small></p>
<ul class="totals">
<li class="pass"><b>${passed}</b> passed</li><li class="fail"><b>${failed}</b> failed</li>
<li class="warning"><b>${warned}</b> warned</li><li class="skipped"><b>${skipped}</b> skipped</li>
</ul>
${fixed.length > 0 ? `<p>These pass, and can leave the baseline: ${escaped(fixed.join(', '))}</p>` : ''}
${comparison ? differences(report, comparison) : ''}
${faults.length > 0 ? `<h2>Failures and warnings</h2>\n${faults.map(story).join('\n')}` : ''}
<h2>Every check</h2>
${[...bySection(results)].map(([name, some]) => section(name, some)).join('\n')}
</html>
`;
}

function badge(verdict: Result['verdict']): string {
  return `<b class="${escaped(verdict)}">${escaped(verdict)}</b>`;
}

function story(result: Result): string {
  const facts = `${result.section} · ${result.level}${result.known ? ' · known from the baseline' : ''}`;
  return `<article id="${escaped(result.id)}">
<h3>${badge(result.verdict)} ${escaped(result.id)} <small>${escaped(facts)}</small></h3>
<p>${escaped(result.says)}</p><p class="why">${escaped(explain(result))}</p>
<details><summary>The last messages</summary><pre>${transcriptOf(result).map(escaped).join('\n')}</pre></details>
</article>`;
}

function section(name: string, results: readonly Result[]): string {
  const rows = results.map((result) => {
    const id = `<code>${escaped(result.id)}</code>`;
    const link = isFault(result) ? `<a href="#${escaped(result.id)}">${id}</a>` : id;
    const why = result.verdict === 'skipped' ? `<p class="why">${escaped(result.reason)}</p>` : '';
    return `<tr><td>${badge(result.verdict)}<td>${link}<td>${escaped(result.says)}${why}<td><small>${escaped(result.level)}</small>`;
  });
  const counts = describeSummary(summarize(results))
    .split(', ')
    .filter((part) => !part.startsWith('0 '));
  return `<h3>${escaped(name)} <small>${counts.join(', ')}</small></h3>\n<table class="checks">\n${rows.join('\n')}\n</table>`;
}

function differences(report: Report, comparison: Comparison): string {
  const heads = [report, comparison].map(
    (each) => `<th>${escaped(each.target)}<br><small>${escaped(each.identification)}</small>`,
  );
  const rows = comparison.differences.map(({ id, section, says, target, other }) => {
    const cells = [target, other].map(({ verdict, why }) => `<td>${badge(verdict)}<p class="why">${escaped(why)}</p>`);
    return `<tr><td><code>${escaped(id)}</code> <small>${escaped(section)}</small><p>${escaped(says)}</p>${cells.join('')}`;
  });
  return `<h2>The two differ on ${rows.length} of ${comparison.compared} checks</h2>
<table>\n<tr><th>Check${heads.join('')}\n${rows.join('\n')}\n</table>`;
}
