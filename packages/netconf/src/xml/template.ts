/** Where the values of an `xml` template land. Escaping keeps a value text in only two places. */
import { SshError } from '@hawser/wire';

export type Place = 'text' | 'attribute';

/** In order: a comment, CDATA, a processing instruction, a tag, a reference. Each may be cut short by the end. */
const MARKUP = /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:]]>|$)|<\?.*?(?:\?>|$)|<(?:"[^"]*"?|'[^']*'?|[^>"'])*>?|&[^;<]*;?/gs;
const QUOTED = /"[^"]*"|'[^']*'/g;
/** Stands for a value. XML cannot hold it, so no template that parses has one of its own. */
const HOLE = '\0';

const known = /* @__PURE__ */ new WeakMap<readonly string[], Place[]>();

export function placesIn(parts: readonly string[]): readonly Place[] {
  const places = known.get(parts) ?? scan(parts.join(HOLE));
  known.set(parts, places);
  return places;
}

function scan(template: string): Place[] {
  const marked = template.replace(MARKUP, (markup) => {
    if (!markup.includes(HOLE)) return '';
    if (markup.startsWith('<![CDATA[')) throw misplaced('in CDATA, which it does not need');
    if (/^<[!?]/.test(markup)) throw misplaced('in a comment or declaration');
    if (/&[^;"']*\0/.test(markup)) throw misplaced('after "&"');
    if (markup.replace(QUOTED, '').includes(HOLE)) throw misplaced('in a tag, outside quotes');
    return markup.replace(/[^\0]/g, '').replaceAll(HOLE, '<');
  });
  return Array.from(marked.matchAll(/[\0<]/g), ([mark]) => (mark === HOLE ? 'text' : 'attribute'));
}

function misplaced(where: string): SshError {
  const remedy = "Put it between tags, or in an attribute's quotes.";
  return new SshError('INVALID_ARGUMENT', `A value of an xml template stands ${where}. ${remedy}`);
}
