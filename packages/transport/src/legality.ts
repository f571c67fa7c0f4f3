/** What each message gets, decided from its number alone, before it is decoded. The table covers all three layers. */
import { MessageNumber as N, type Role } from '@hawser/wire';

/** How far the connection has come. */
export type Phase =
  | 'first-exchange' // until the peer's first NEWKEYS; nothing is encrypted or authenticated yet
  | 'service' // until SERVICE_ACCEPT
  | 'userauth' // until USERAUTH_SUCCESS
  | 'connection';

/** Where the peer is in a key exchange. This is an axis of its own, since a rekey may start in any phase. */
export type PeerExchange =
  | 'outside' // before its KEXINIT or after its NEWKEYS
  | 'running' // the method's own messages are due
  | 'finishing'; // only NEWKEYS is due

export interface Situation {
  readonly role: Role;
  readonly phase: Phase;
  readonly exchange: PeerExchange;
  readonly strictKex: boolean;
}

export type Treatment = 'handle' | 'ignore' | 'unimplemented' | 'disconnect';

type Rule = readonly [
  numbers: readonly [first: number, last?: number],
  receiver: Role | 'both',
  phases: readonly Phase[] | 'any',
  exchange: PeerExchange | 'any',
  treatment: Treatment,
];

/** The first row that fits decides. A number that has rows, none of which fits, is out of turn: disconnect. */
// prettier-ignore
const RULES: readonly Rule[] = [
  // numbers                                receiver  phases                     exchange     treatment
  [[N.DISCONNECT],                          'both',   'any',                     'any',       'handle'],
  [[N.IGNORE],                              'both',   'any',                     'any',       'ignore'],
  [[N.UNIMPLEMENTED, N.DEBUG],              'both',   'any',                     'any',       'handle'],
  // Some clients ask for the service again before each login attempt.
  [[N.SERVICE_REQUEST],                     'server', ['service', 'userauth'],   'outside',   'handle'],
  [[N.SERVICE_ACCEPT],                      'client', ['service'],               'outside',   'handle'],
  // RFC 8308 §2.4: after the first NEWKEYS, and from a server also before USERAUTH_SUCCESS.
  [[N.EXT_INFO],                            'both',   ['service'],               'outside',   'handle'],
  [[N.EXT_INFO],                            'client', ['userauth'],              'outside',   'handle'],

  [[N.KEXINIT],                             'both',   'any',                     'outside',   'handle'],
  [[N.NEWKEYS],                             'both',   'any',                     'finishing', 'handle'],
  [[30, 49],                                'both',   'any',                     'running',   'handle'],

  [[N.USERAUTH_REQUEST],                    'server', ['userauth'],              'outside',   'handle'],
  [[N.USERAUTH_FAILURE, N.USERAUTH_BANNER], 'client', ['userauth'],              'outside',   'handle'],
  [[60],                                    'client', ['userauth'],              'outside',   'handle'],
  [[61],                                    'server', ['userauth'],              'outside',   'handle'],
  // RFC 4252 §5.1 and §5.3
  [[N.USERAUTH_REQUEST],                    'server', ['connection'],            'any',       'ignore'],
  [[N.USERAUTH_BANNER],                     'client', ['connection'],            'any',       'ignore'],

  // RFC 4253 §7.1 forbids sending these during a rekey. Peers do it all the same and OpenSSH lets them, which is
  // safe: the old keys still protect the message.
  [[N.GLOBAL_REQUEST, N.REQUEST_FAILURE],   'both',   ['connection'],            'any',       'handle'],
  [[N.CHANNEL_OPEN, N.CHANNEL_FAILURE],     'both',   ['connection'],            'any',       'handle'],
  // The rest of that protocol's range is unassigned, but before login it is still an error (RFC 4252 §6).
  // Numbers from 128 on are unknown to us in every phase, so they get UNIMPLEMENTED, as from OpenSSH.
  [[80, 127],                               'both',   ['connection'],            'any',       'unimplemented'],
];

export function treatmentOf(number: number, { role, phase, exchange, strictKex }: Situation): Treatment {
  // Strict KEX §3.2: nothing that could shift a sequence number. DISCONNECT ends the connection either way.
  const partOfExchange = number === N.KEXINIT || number === N.NEWKEYS || isKexMethodMessage(number);
  if (strictKex && phase === 'first-exchange' && !partOfExchange && number !== N.DISCONNECT) return 'disconnect';

  let known = false;
  for (const rule of RULES) {
    const numbers = rule[0];
    if (number < numbers[0] || number > (numbers[1] ?? numbers[0])) continue;
    known = true;
    const [, receiver, phases, during, treatment] = rule;
    const fits =
      (receiver === 'both' || receiver === role) &&
      (phases === 'any' || phases.includes(phase)) &&
      (during === 'any' || during === exchange);
    if (fits) return treatment;
  }
  return known ? 'disconnect' : 'unimplemented'; // RFC 4253 §11.4
}

/** RFC 4251 §7 */
export function isKexMethodMessage(number: number): boolean {
  return number >= 30 && number <= 49;
}

/** Completes the sentence "The peer sent X …". */
export function describeSituation({ role, phase, exchange, strictKex }: Situation): string {
  const when = {
    'first-exchange': `in the first key exchange${strictKex ? ' under strict KEX' : ''}`,
    service: 'before a service has started',
    userauth: 'before login',
    connection: 'after login',
  }[phase];
  const rekeying = phase !== 'first-exchange' && exchange !== 'outside' ? ', during a rekey' : '';
  return `out of turn: a ${role} does not take it at this point ${when}${rekeying}`;
}
