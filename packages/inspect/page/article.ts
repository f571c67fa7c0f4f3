/** The parts that every detail view has. */
import { element, having, type Child } from './dom.ts';
import { layerOf, type Entry } from './entries.ts';
import { LAYERS, timeText, titleOf } from './wording.ts';

export function article(entry: Entry, facts: readonly string[], ...body: Child[]): HTMLElement {
  const layer = layerOf(entry);
  const when = [entry.frame > 0 && `frame ${entry.frame}`, entry.time !== undefined && timeText(entry.time)];
  return element(
    `article.is-${entry.type}${layer ? `.${layer}` : ''}`,
    element('div.heading', element('h2', titleOf(entry)), layer && element('span.badge', LAYERS[layer])),
    element('p.facts', [...facts, ...when].filter(Boolean).join('  ·  ')),
    ...body,
  );
}

export function explanation(text: string, section?: string, subject?: string): HTMLElement {
  return element(
    'p.explanation',
    subject !== undefined && element('code', subject),
    `${text} `,
    section && citation(section),
  );
}

/** A link for 'RFC 4253 §7.1', a draft's section, or OpenSSH's PROTOCOL file. */
function citation(section: string): HTMLElement {
  const [source = '', number] = section.split(' §');
  const anchor = number === undefined ? '' : `#section-${encodeURIComponent(number)}`;
  let href: string | undefined;
  if (/^RFC \d+$/.test(source)) href = `https://www.rfc-editor.org/rfc/rfc${source.slice(4)}${anchor}`;
  if (/^draft-[a-z0-9-]+$/.test(source)) href = `https://datatracker.ietf.org/doc/html/${source}${anchor}`;
  if (source === 'OpenSSH PROTOCOL') href = 'https://github.com/openssh/openssh-portable/blob/master/PROTOCOL';
  if (href === undefined) return element('cite', section);
  return element('cite', having(element('a', section), { href, target: '_blank', rel: 'noreferrer' }));
}
