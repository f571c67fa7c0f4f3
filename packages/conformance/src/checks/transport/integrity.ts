/** RFC 4253 §6.4, with the MACs of RFC 6668 and OpenSSH's encrypt-then-MAC */
import { ofBoth, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import type { Trial } from '../../trial.ts';
import { accepts, proposalOf, sendIgnore } from './steps.ts';
import {
  AEAD,
  ciphers,
  ETM,
  framings,
  macs,
  macsThatShowDamage,
  NEEDS_MAC,
  NOT_CBC,
  speaksEach,
  type Suite,
} from './suites.ts';
import { bothWays } from '../../peer/catalogue.ts';

const SECTION = 'RFC 4253 §6.4';

/** Flips one bit of an IGNORE, at `offset` from its start or its end. */
function refusesDamage(t: Trial, suites: readonly Suite[], offset: number): Promise<void> {
  return t.each(suites, ({ options }) =>
    t.refuses(async (form) => {
      const peer = await t.connect('keyed', options);
      const sealed = (bytes: Uint8Array) =>
        bytes.map((byte, at) => (at === offset || at === bytes.length + offset ? byte ^ form(0, 1) : byte));
      sendIgnore(peer, new Uint8Array(32), { sealed });
      await peer.goesOn();
    }),
  );
}

export const integrityChecks: readonly Check[] = [
  ofBoth('mac.sha2', 'RFC 6668 §2', 'MUST', 'Each SHA-2 MAC that it offers works.', (t) =>
    speaksEach(t, macs(t, /^hmac-sha2-\d+$/, 'SHA-2 MAC')),
  ),

  ofBoth('mac.sha1-and-md5', SECTION, 'MUST', 'Each SHA-1 or MD5 MAC that it offers works.', (t) =>
    speaksEach(t, macs(t, /^hmac-(sha1|md5)(-96)?$/, 'SHA-1 or MD5 MAC')),
  ),

  ofBoth(
    'mac.encrypt-then-mac',
    'OpenSSH PROTOCOL §1.5',
    'MUST',
    'Each encrypt-then-MAC algorithm that it offers works.',
    (t) => speaksEach(t, macs(t, ETM, 'encrypt-then-MAC algorithm')),
  ),

  ofBoth('mac.each-direction', SECTION, 'MUST', 'It can use a different MAC in each direction.', async (t) => {
    const [cipher] = t.offered('cipher', NEEDS_MAC, 'cipher that needs a MAC');
    const [first, ...others] = t.offered('mac');
    const second = others[0] ?? skip('It offers only one MAC.');
    const cases = [first, second].map((name, i) => ({
      name: `${name} to the server`,
      macClientToServer: [name],
      macServerToClient: [i === 0 ? second : first],
    }));
    await t.each(cases, (lists) => accepts(t, { proposal: { ...lists, ...bothWays('cipher', cipher) } }));
  }),

  ofBoth('mac.not-none', SECTION, 'SHOULD', 'It does not offer to go without a MAC.', async (t) => {
    const { macClientToServer, macServerToClient } = await proposalOf(t);
    ensure(![...macClientToServer, ...macServerToClient].includes('none'), 'only real MACs', '"none" among them');
  }),

  ofBoth('packet.bad-mac', SECTION, 'MUST', 'It acts on no packet whose MAC is wrong, even in the last bit.', (t) =>
    refusesDamage(t, macsThatShowDamage(t), -1),
  ),

  ofBoth(
    'packet.bad-tag',
    'RFC 5647 §6.3',
    'MUST',
    'It checks all 16 bytes of the tag of a cipher that authenticates.',
    (t) => refusesDamage(t, ciphers(t, AEAD, 'cipher that authenticates'), -1),
  ),

  ofBoth('packet.altered', SECTION, 'MUST', 'It acts on no packet whose payload was changed on the way.', (t) =>
    refusesDamage(t, framings(t, NOT_CBC), 20),
  ),

  ofBoth(
    'packet.replayed',
    'RFC 4251 §9.3.3',
    'MUST',
    'It acts on no packet whose MAC was made for the previous sequence number.',
    (t) =>
      t.each(macsThatShowDamage(t).slice(0, 1), ({ options }) =>
        t.refuses(async (form) => {
          const peer = await t.connect('keyed', options);
          const behind = form(0, 1);
          peer.packets.outbound.sequence -= behind;
          sendIgnore(peer);
          peer.packets.outbound.sequence += behind;
          await peer.goesOn();
        }),
      ),
  ),
];
