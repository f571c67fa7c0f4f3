/** RFC 4253 §6.3, with the ciphers of RFC 4344 and RFC 5647, and ChaCha20-Poly1305 */
import { ofBoth, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import { bothWays } from '../../peer/catalogue.ts';
import { accepts, proposalOf, UNKNOWN } from './steps.ts';
import { AEAD, CHACHA, ciphers, CTR, GCM, speaksEach } from './suites.ts';

const SECTION = 'RFC 4253 §6.3';
const GCM_NEGOTIATION = 'draft-miller-sshm-aes-gcm §2';

export const encryptionChecks: readonly Check[] = [
  ofBoth(
    'cipher.ctr',
    'RFC 4344 §4',
    'MUST',
    'Each counter-mode cipher that it offers works, with one counter through all packets.',
    (t) => speaksEach(t, ciphers(t, CTR, 'counter-mode cipher')),
  ),

  ofBoth(
    'cipher.gcm',
    'RFC 5647 §7',
    'MUST',
    'Each AES-GCM cipher that it offers works, with a nonce that counts the packets.',
    (t) =>
      // However the nonce starts, its last byte overflows within this many.
      speaksEach(t, ciphers(t, GCM, 'AES-GCM'), 256),
  ),

  ofBoth(
    'cipher.chacha20-poly1305',
    'draft-ietf-sshm-chacha20-poly1305 §7',
    'MUST',
    'ChaCha20-Poly1305 works, if it offers that.',
    (t) => speaksEach(t, ciphers(t, CHACHA, 'ChaCha20-Poly1305')),
  ),

  ofBoth(
    'cipher.cbc-and-arcfour',
    SECTION,
    'MUST',
    'Each CBC or Arcfour cipher that it offers works, as one stream through all packets.',
    (t) => speaksEach(t, ciphers(t, /-cbc$|^arcfour/, 'CBC or Arcfour cipher')),
  ),

  ofBoth('cipher.each-direction', SECTION, 'MUST', 'It can use a different cipher in each direction.', async (t) => {
    const [first, ...others] = t.offered('cipher');
    const second = others[0] ?? skip('It offers only one cipher.');
    const cases = [first, second].map((name, i) => ({
      name: `${name} to the server`,
      cipherClientToServer: [name],
      cipherServerToClient: [i === 0 ? second : first],
    }));
    await t.each(cases, (proposal) => accepts(t, { proposal, strict: CHACHA.test(first) || CHACHA.test(second) }));
  }),

  ofBoth(
    'cipher.key-length',
    SECTION,
    'SHOULD',
    'It offers no cipher whose key is worth less than 128 bits, such as DES, 3DES or none.',
    async (t) => {
      const { cipherClientToServer, cipherServerToClient } = await proposalOf(t);
      const weak = [...cipherClientToServer, ...cipherServerToClient].find((name) => /^(none$|3?des-)/.test(name));
      ensure(weak === undefined, 'keys of 128 bits or more', weak ?? '');
    },
  ),

  ofBoth(
    'cipher.aead-needs-no-mac',
    GCM_NEGOTIATION,
    'MUST',
    'Beside a cipher that authenticates, it needs no MAC in common.',
    (t) =>
      t.each(ciphers(t, AEAD, 'cipher that authenticates'), ({ options }) =>
        accepts(t, { ...options, proposal: { ...options.proposal, ...bothWays('mac', UNKNOWN) } }),
      ),
  ),

  ofBoth(
    'cipher.gcm-is-no-mac',
    GCM_NEGOTIATION,
    'MUST',
    'It lists AES-GCM among its ciphers only, and not among its MACs.',
    async (t) => {
      t.offered('cipher', GCM, 'AES-GCM');
      const { macClientToServer, macServerToClient } = await proposalOf(t);
      const listed = [...macClientToServer, ...macServerToClient].find((name) => /^aes\d+-gcm/.test(name));
      ensure(listed === undefined, 'no cipher among the MACs', listed ?? '');
    },
  ),
];
