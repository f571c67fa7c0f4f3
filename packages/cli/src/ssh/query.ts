/** `hawser ssh -Q`: what we have, whether or not it is offered by default. */
import { builtInAlgorithms } from '@hawser/transport';
import { loadAll, namesOf } from '../algorithms/catalogue.ts';
import { UsageError } from '../failure.ts';

const keyAlgorithms = async () => [...(await loadAll('hostKey')), ...(await loadAll('userKey'))];
const keyTypes = async () => [...new Set((await keyAlgorithms()).map(({ keyType }) => keyType))];
const signatures = async () => [...new Set(namesOf(await keyAlgorithms()))];
const isCertificate = (name: string) => name.includes('-cert-v01@');
const isPlain = (name: string) => !isCertificate(name);

const QUERIES = new Map<string, () => string[] | Promise<string[]>>([
  ['cipher', async () => namesOf(await loadAll('cipher'))],
  ['cipher-auth', async () => namesOf((await loadAll('cipher')).filter(({ kind }) => kind === 'aead'))],
  ['compression', () => namesOf(builtInAlgorithms.compression)],
  ['kex', async () => namesOf(await loadAll('kex'))],
  ['key', keyTypes],
  ['key-cert', async () => (await keyTypes()).filter(isCertificate)],
  ['key-plain', async () => (await keyTypes()).filter(isPlain)],
  ['key-sig', signatures],
  ['mac', async () => namesOf(await loadAll('mac'))],
  ['protocol-version', () => ['2']],
  ['sig', async () => (await signatures()).filter(isPlain)],
]);

/** As in OpenSSH, case matters in a query, but not in an option's keyword. */
const KEYWORDS = new Map([
  ['ciphers', 'cipher'],
  ['macs', 'mac'],
  ['kexalgorithms', 'kex'],
  ['hostkeyalgorithms', 'key-sig'],
  ['pubkeyacceptedalgorithms', 'key-sig'],
  ['pubkeyacceptedkeytypes', 'key-sig'],
  ['hostbasedacceptedalgorithms', 'key-sig'],
  ['hostbasedkeytypes', 'key-sig'],
]);

export async function answerQuery(query: string): Promise<string[]> {
  if (query === 'help') return [...QUERIES.keys()];
  const answer = QUERIES.get(KEYWORDS.get(query.toLowerCase()) ?? query);
  if (!answer) throw new UsageError(`Unsupported query "${query}". 'hawser ssh -Q help' lists the queries.`);
  return answer();
}
