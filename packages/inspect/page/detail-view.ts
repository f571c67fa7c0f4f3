import type { ConnectionRecord, EndRecord } from '../src/html/page-data.ts';
import { article, explanation } from './article.ts';
import { element, type Child } from './dom.ts';
import { countMessages, type Entry } from './entries.ts';
import { keysView } from './keys-view.ts';
import { messageView } from './message-view.ts';
import { choices, chosenView, negotiationView } from './negotiation-view.ts';
import { counted, LAYERS, summaryOf } from './wording.ts';

const LAYER_JOBS: Readonly<Record<keyof typeof LAYERS, string>> = {
  transport: 'Says hello, and carries everything else in packets that are encrypted and checked.',
  'key-exchange': 'Agrees on algorithms and on a secret, and proves who the server is.',
  userauth: 'Proves who the user is.',
  connection: 'Runs commands, shells and forwarded ports side by side.',
};

const ENDINGS = {
  fin: 'The TCP connection was closed in the ordinary way.',
  reset: 'The TCP connection was reset, so whatever was still on its way may have been lost.',
  'capture-ended': 'The capture ends here, with the connection still open.',
};

export function detailView(entry: Entry, all: readonly Entry[]): HTMLElement {
  switch (entry.type) {
    case 'message':
      return messageView(entry);
    case 'negotiation':
      return negotiationView(entry);
    case 'keys':
      return keysView(entry);
    case 'problem':
      return article(
        entry,
        entry.sender ? [`In what the ${entry.sender} sent`] : [],
        element('p.problem-text', entry.text),
      );
    case 'end':
      return endView(entry);
    case 'connection':
      return overview(
        entry,
        all.filter(({ connection }) => connection === entry.connection),
      );
  }
}

const pair = (term: Child, ...description: Child[]) => [element('dt', term), element('dd', ...description)];

function endView(end: EndRecord): HTMLElement {
  const unread = Object.entries(end.unread).filter(([, count]) => count > 0);
  const notes = unread.map(([role, count]) =>
    element('p.alarm', `${counted(count, 'byte')} from the ${role} could not be read.`),
  );
  return article(end, [], explanation(ENDINGS[end.how]), ...notes);
}

function overview(connection: ConnectionRecord, entries: readonly Entry[]): HTMLElement {
  const messages = entries.filter((entry) => entry.type === 'message');
  const negotiation = entries.find((entry) => entry.type === 'negotiation');
  const ends = (['client', 'server'] as const).flatMap((role) => {
    const hello = messages.find(({ kind, sender }) => kind.number === null && sender === role);
    return pair(
      role === 'client' ? 'Client' : 'Server',
      element('code', connection[role]),
      hello && element('bdi.aside', summaryOf(hello)),
    );
  });
  const agreed = negotiation
    ? choices(negotiation).flatMap(({ subject, direction, row }) =>
        pair(subject, chosenView(row, negotiation), direction !== 'both ways' && element('span.aside', direction)),
      )
    : [];
  const layers = (Object.keys(LAYERS) as (keyof typeof LAYERS)[]).flatMap((layer) =>
    pair(element(`span.badge.${layer}`, LAYERS[layer]), LAYER_JOBS[layer]),
  );
  const keys = (...names: string[]) => element('span', ...names.map((name) => element('kbd', name)));
  return article(
    connection,
    [counted(countMessages(messages), 'message')],
    connection.dialler === 'server' &&
      explanation(
        'This is call home: the SSH server dialled, and the client answered. Only TCP is reversed.',
        'RFC 8071',
      ),
    ...entries.flatMap((entry) => (entry.type === 'problem' ? element('p.problem-text', entry.text) : [])),
    element('dl', ...ends, ...agreed),
    element('h3', 'How to read the ladder'),
    explanation(
      'Time runs down the page, and each arrow is one message. A dashed arrow went in the clear, and a solid one was encrypted. Choose one to see its bytes. Its colour tells its layer.',
      'RFC 4251 §1',
    ),
    element('dl', ...layers),
    element('h3', 'Keyboard'),
    element(
      'dl',
      ...pair(keys('↑', '↓'), 'The message before or after. Page Up, Page Down, Home and End go further.'),
      ...pair(keys('Enter'), 'Into the details, where the arrow keys move among fields and Tab leads on to the bytes'),
      ...pair(keys('Esc'), 'Back to the ladder'),
      ...pair(keys('/'), 'Search'),
    ),
  );
}
