import type { Role } from '@hawser/wire';
import type { NegotiationRecord } from '../src/html/page-data.ts';
import { article, explanation } from './article.ts';
import { element, rowHeading, table } from './dom.ts';

type Row = NegotiationRecord['rows'][number];

const SUBJECTS: Readonly<Record<string, string>> = {
  kex: 'Key exchange',
  hostKey: 'Host key',
  cipher: 'Cipher',
  mac: 'MAC',
  compression: 'Compression',
};

export function negotiationView(negotiation: NegotiationRecord): HTMLElement {
  const rows = choices(negotiation).map(({ subject, direction, row }) =>
    element(
      'tr',
      rowHeading(subject, element('small', direction)),
      element('td', offers(row, 'client')),
      element('td', offers(row, 'server')),
      element('td', chosenView(row, negotiation)),
    ),
  );
  return article(
    negotiation,
    [`Exchange ${negotiation.exchange}`],
    explanation(
      'Each end applies the same rule to the two KEXINIT messages: in each row, take the first of the client’s names that the server also has. So the client’s order decides.',
      'RFC 4253 §7.1',
    ),
    negotiation.strictKex &&
      explanation(
        'Both ends asked for strict key exchange. No stray message may come during the first exchange, and sequence numbers restart at each NEWKEYS, which stops the Terrapin attack.',
        'draft-ietf-sshm-strict-kex §3',
      ),
    table('negotiation', ['For', 'The client offers', 'The server offers', 'Chosen'], rows),
  );
}

/** The rows, with the two directions as one where they are alike. */
export function choices({ rows }: NegotiationRecord): { subject: string; direction: string; row: Row }[] {
  const stem = ({ name }: Row) => name.replace(/(ClientToServer|ServerToClient)$/, '');
  const content = (row: Row) => JSON.stringify([stem(row), row.client, row.server, row.chosen]);
  return rows.flatMap((row) => {
    const alike = rows.filter((other) => content(other) === content(row));
    if (alike[0] !== row) return [];
    let direction = row.name.endsWith('ClientToServer') ? 'client → server' : 'server → client';
    if (alike.length > 1) direction = 'both ways';
    return { subject: SUBJECTS[stem(row)] ?? stem(row), direction: stem(row) === row.name ? '' : direction, row };
  });
}

export function chosenView({ name, chosen }: Row, { rows }: NegotiationRecord): HTMLElement {
  if (chosen !== undefined) return element('bdi.chosen', chosen);
  const cipher = name.startsWith('mac') ? rows.find((row) => row.name === name.replace('mac', 'cipher'))?.chosen : '';
  return /gcm|poly1305/i.test(cipher ?? '')
    ? element('span.aside', 'Not needed: the cipher has its own')
    : element('span.alarm', 'None in common');
}

/** What both ends have, in this end's order. The rest is folded, so that the whole table can be seen at once. */
function offers(row: Row, role: Role): HTMLElement {
  const other = role === 'client' ? 'server' : 'client';
  const [names, others, chosen] = [row[role], row[other], row.chosen];
  const list = (some: readonly string[]) =>
    element('ol', ...some.map((name) => element('li', name === chosen ? element('mark', name) : name)));
  const shared = names.filter((name) => others.includes(name));
  const own = names.filter((name) => !others.includes(name));
  const folded = element('details', element('summary', `${own.length} that the ${other} does not list`), list(own));
  folded.toggleAttribute('open', shared.length === 0);
  return element('div', list(shared), own.length > 0 && folded);
}
