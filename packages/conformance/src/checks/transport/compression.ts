/** RFC 4253 §6.2, and the delayed form in OpenSSH's PROTOCOL §1.2 */
import { encodeUtf8 } from '@hawser/wire';
import { ofBoth, type Check } from '../../check.ts';
import { bothWays } from '../../peer/catalogue.ts';
import type { Peer } from '../../peer/peer.ts';
import type { Trial } from '../../trial.ts';
import { sendIgnore, settled } from './steps.ts';

const SECTION = 'RFC 4253 §6.2';

const methods = (t: Trial) => t.offered('compression', /^zlib/, 'compression');
const using = (name: string) => ({ proposal: bothWays('compression', name) });

/** Each packet after the first refers back to the one before, so it inflates only if the context is carried on. */
async function takesRepeats(peer: Peer): Promise<void> {
  for (let i = 0; i < 3; i++) sendIgnore(peer, encodeUtf8('The same words in every packet.'));
  await peer.goesOn();
}

export const compressionChecks: readonly Check[] = [
  ofBoth(
    'compression.zlib',
    SECTION,
    'MUST',
    'With zlib, each direction is one stream from NEWKEYS on, flushed after each packet.',
    async (t) => {
      const [name] = t.offered('compression', /^zlib$/, 'zlib that starts before login');
      await takesRepeats(await t.connect('keyed', using(name)));
    },
  ),

  ofBoth(
    'compression.delayed',
    'OpenSSH PROTOCOL §1.2',
    'MUST',
    'With zlib@openssh.com, the streams start after login.',
    async (t) => {
      const [name] = t.offered('compression', /^zlib@/, 'delayed compression');
      await takesRepeats(await settled(t, using(name)));
    },
  ),

  ofBoth(
    'compression.each-direction',
    SECTION,
    'MUST',
    'It can compress one direction and not the other.',
    async (t) => {
      const [[name], [none]] = [methods(t), t.offered('compression', /^none$/, 'way to go without compression')];
      const cases = [
        { name: 'client to server', compressionClientToServer: [name], compressionServerToClient: [none] },
        { name: 'server to client', compressionClientToServer: [none], compressionServerToClient: [name] },
      ];
      await t.each(cases, (proposal) => settled(t, { proposal }));
    },
  ),

  ofBoth(
    'compression.takes-largest',
    'RFC 4253 §6.1',
    'MUST',
    'It takes a payload that inflates to 32768 bytes, also one that compression made longer.',
    async (t) => {
      const peer = await settled(t, using(methods(t)[0]));
      sendIgnore(peer, new Uint8Array(32768 - 5));
      sendIgnore(peer, t.crypto.random(32768 - 5));
      await peer.goesOn();
    },
  ),

  ofBoth('compression.restarts', SECTION, 'MUST', 'It starts new zlib streams after each key exchange.', (t) =>
    t.each(methods(t), async (name) => {
      const peer = await settled(t, using(name));
      await peer.rekey();
      await takesRepeats(peer);
    }),
  ),
];
