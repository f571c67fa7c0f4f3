/** The ways of protecting packets that the target offers, each as the options that bring it about. */
import { skip } from '../../outcomes.ts';
import { algorithmNamed, bothWays, shared } from '../../peer/catalogue.ts';
import type { PeerOptions } from '../../peer/peer.ts';
import type { Trial } from '../../trial.ts';
import { endingOf, sendIgnore } from './steps.ts';

export interface Suite {
  readonly name: string;
  readonly options: PeerOptions;
}

export const CTR = /-ctr$/;
export const GCM = /-gcm/;
export const CHACHA = /^chacha20/;
export const AEAD = /-gcm|^chacha20/;
export const NEEDS_MAC = /-ctr$|-cbc$|^arcfour/;
export const NOT_CBC = /-ctr$|^arcfour/;
export const ETM = /-etm@/;
const NOT_ETM = /^(?!.*-etm@)/;

/** Like `t.offered`, but it may find nothing. */
function namesOf({ offer }: Trial, kind: 'cipher' | 'mac', pattern: RegExp): string[] {
  const both = offer[`${kind}ClientToServer`].filter((name) => offer[`${kind}ServerToClient`].includes(name));
  return shared(kind, both).filter((name) => pattern.test(name));
}

function suiteOf(cipher: string, mac?: string): Suite {
  const proposal = { ...bothWays('cipher', cipher), ...(mac && bothWays('mac', mac)) };
  // Without strict KEX these are open to the Terrapin attack, and a target may turn them down for that.
  const strict = CHACHA.test(cipher) || (isCbc(cipher) && ETM.test(mac ?? ''));
  return { name: mac ? `${cipher} with ${mac}` : cipher, options: { proposal, strict } };
}

export function ciphers(t: Trial, pattern: RegExp, what: string): Suite[] {
  return t.offered('cipher', pattern, what).map((name) => suiteOf(name));
}

export function macs(t: Trial, pattern: RegExp, what: string): Suite[] {
  const [cipher] = t.offered('cipher', NEEDS_MAC, 'cipher that needs a MAC');
  return t.offered('mac', pattern, what).map((mac) => suiteOf(cipher, mac));
}

/**
 * The MACs beside one cipher, for checks that damage a packet. Under CBC a careful target keeps quiet about damage
 * until much more has come (CVE-2008-5161), so CBC will not do.
 */
export function macsThatShowDamage(t: Trial): Suite[] {
  t.offered('cipher', /-ctr$|^arcfour/, 'cipher that needs a MAC, other than CBC');
  return macs(t, /./, 'MAC');
}

/** One suite for each way of laying out a packet. */
export function framings(t: Trial, needsMac = NEEDS_MAC): Suite[] {
  const [cipher] = namesOf(t, 'cipher', needsMac);
  const first = (kind: 'cipher' | 'mac') => (pattern: RegExp) => namesOf(t, kind, pattern).slice(0, 1);
  return [
    ...(cipher ? [NOT_ETM, ETM].flatMap(first('mac')).map((mac) => suiteOf(cipher, mac)) : []),
    ...[GCM, CHACHA].flatMap(first('cipher')).map((name) => suiteOf(name)),
  ];
}

/** Under each suite: a long packet, some short ones, and then an answer. */
export async function speaksEach(t: Trial, suites: readonly Suite[], packets = 2): Promise<void> {
  const declined: Suite[] = [];
  await t.each(suites, async (suite) => {
    const peer = await t.connect('identified', suite.options);
    // A client may list what it will use only if its user agrees, and give up when there is nobody to ask.
    if (t.role === 'client' && (await endingOf(() => peer.reach('exchanged')))) return declined.push(suite);
    await peer.reach('keyed');
    peer.inOneWrite(() => {
      // Over 256 blocks, so that a block counter's last byte overflows.
      sendIgnore(peer, new Uint8Array(5000));
      for (let i = 0; i < packets; i++) sendIgnore(peer);
    });
    return peer.goesOn();
  });
  if (declined.length === suites.length) skip('It gives up before the key exchange when one of them is chosen.');
}

function isCbc(cipher: string): boolean {
  return algorithmNamed('cipher', cipher)?.kind === 'cbc';
}
