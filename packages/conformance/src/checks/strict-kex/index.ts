import type { Check } from '../../check.ts';
import { sequenceNumberChecks } from './sequence-numbers.ts';
import { signallingChecks } from './signalling.ts';
import { DRAFT } from './steps.ts';
import { strayMessageChecks } from './stray-messages.ts';

export const strictKexChecks: readonly Check[] = [...signallingChecks, ...strayMessageChecks, ...sequenceNumberChecks];

export const strictKexUncovered = [
  {
    section: `${DRAFT} §3.2`,
    says: 'The sequence number does not wrap during the first exchange.',
    why: 'It would take four thousand million packets.',
  },
  {
    section: `${DRAFT} §3.2`,
    says: 'A message that is no part of the exchange ends the connection, also in the place of a wrong guess.',
    why: 'RFC 4253 §7.1 has that packet ignored whatever it is, and the draft does not say which rule wins.',
  },
  {
    section: `${DRAFT} §4.1`,
    says: 'Strict KEX should be implemented.',
    why: 'It may be implemented and turned off, which looks the same from outside.',
  },
];
