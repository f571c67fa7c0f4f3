import { join } from 'node:path';
import * as legacy from '@hawser/legacy';
import { defaultAlgorithms } from '@hawser/transport';
import { format, resolveConfig } from 'prettier';
import { catalogue } from '../packages/ssh/test/interop/catalogue.ts';
import { testedAgainst } from '../packages/ssh/test/interop/tested-against.ts';
import { checkout } from './workspace.js';

export const PAGE = join(checkout, 'docs/algorithms.md');

const HEADINGS = {
  kex: 'Key exchange',
  hostKey: 'Host keys',
  userKey: 'User keys',
  cipher: 'Ciphers',
  mac: 'MACs',
  compression: 'Compression',
};

function howToTurnOn(kind, algorithm) {
  if (!legacy.legacyAlgorithms[kind]?.includes(algorithm)) return `Pass \`'${algorithm.name}'\``;
  const exported = Object.keys(legacy).find((name) => legacy[name] === algorithm);
  if (exported === undefined) throw new Error(`hawser/legacy does not export ${algorithm.name} by name.`);
  return `Pass \`${exported}\` from \`hawser/legacy\``;
}

function row(kind, algorithm) {
  const entry = testedAgainst[kind][algorithm.name];
  if (entry === undefined) throw new Error(`${algorithm.name} is missing from tested-against.ts.`);
  const availability = defaultAlgorithms[kind].includes(algorithm) ? ['Yes', ''] : ['No', howToTurnOn(kind, algorithm)];
  const tested = entry.knownAnswersOnly ? `Known answers only: ${entry.knownAnswersOnly}` : entry;
  return `| ${[`\`${algorithm.name}\``, ...availability, tested].join(' | ')} |`;
}

/** The text of docs/algorithms.md. */
export async function algorithmsPage() {
  const lines = [
    '<!-- Written by `node --import=tsx scripts/write-algorithms-page.ts`. -->',
    '',
    '# Algorithms',
    '',
    'Each table is in order of preference; [Choosing algorithms](library.md#choosing-algorithms) shows how to pass a list.',
    'The [`x509v3-*`](x509.md#algorithms) and [`hmac-*`](call-home-identity.md#hmac--host-keys) keys need anchors or a',
    'secret, and are listed on their own pages.',
    ...Object.entries(catalogue).flatMap(([kind, algorithms]) => [
      '',
      `## ${HEADINGS[kind]}`,
      '',
      `| Name | On by default | To turn on, in \`algorithms.${kind}\` | Tested against |`,
      '| - | - | - | - |',
      ...algorithms.map((algorithm) => row(kind, algorithm)),
    ]),
  ];
  return format(lines.join('\n'), { ...(await resolveConfig(PAGE)), filepath: PAGE });
}
