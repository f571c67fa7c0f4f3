/** RFC 4254. Where it states what a message means or how it is answered without a key word, that counts as a MUST. */
import type { Check } from '../../check.ts';
import { channelRequestChecks } from './channel-requests.ts';
import { closingChecks } from './closing.ts';
import { dataTransferChecks } from './data-transfer.ts';
import { forwardingChecks } from './forwarding.ts';
import { globalRequestChecks } from './global-requests.ts';
import { openingChecks } from './opening.ts';
import { rekeyingChecks } from './rekeying.ts';
import { sessionChecks } from './sessions.ts';
import { signalAndExitChecks } from './signals-and-exit.ts';
import { terminalChecks } from './terminals.ts';

export const connectionChecks: readonly Check[] = [
  ...globalRequestChecks,
  ...openingChecks,
  ...dataTransferChecks,
  ...closingChecks,
  ...channelRequestChecks,
  ...sessionChecks,
  ...terminalChecks,
  ...signalAndExitChecks,
  ...forwardingChecks,
  ...rekeyingChecks,
];

export const connectionUncovered: readonly { section: string; says: string; why: string }[] = [
  {
    section: 'RFC 4253 §7.1',
    says: 'After sending KEXINIT, a party processes the messages that were in flight.',
    why: 'The target would have to start the exchange, which takes about a gigabyte or an hour.',
  },
  {
    section: 'RFC 4254 §4',
    says: "A client's replies to global requests keep their order.",
    why: 'A client refuses them all, so its replies look alike.',
  },
  {
    section: 'RFC 4254 §5.1',
    says: 'A server gives a local reason code when a local type of channel fails to open.',
    why: "The suite does not know a target's own types.",
  },
  {
    section: 'RFC 4254 §5.1',
    says: 'A client filters control characters from the descriptions and exit messages that it shows.',
    why: 'What a client shows on a terminal cannot be seen through a pipe.',
  },
  {
    section: 'RFC 4254 §5.2',
    says: 'No data packet is larger than its own transport is willing to send.',
    why: 'That limit cannot be seen from outside.',
  },
  {
    section: 'RFC 4254 §6.3',
    says: 'The X11 cookie is a fake one; forwarding stops with the session, or after a single connection; open X11 channels outlive it.',
    why: 'It takes an X display and an X program at the target.',
  },
  {
    section: 'RFC 4254 §6.4',
    says: 'A privileged process does not set just any variable.',
    why: "Which variables are safe, and when they are set, is the server's own affair.",
  },
  {
    section: 'RFC 4254 §6.9',
    says: 'A signal is delivered to the remote process.',
    why: 'A server may ignore signals, and no reply tells whether it does.',
  },
  {
    section: 'RFC 4254 §7.1',
    says: 'The addresses "", "0.0.0.0", "::" and "::1" have their special meanings.',
    why: 'The suite opens no port to the network, and does not assume IPv6.',
  },
  {
    section: 'RFC 4254 §7.1',
    says: 'Only a privileged user may forward a privileged port.',
    why: 'The suite does not know whether its account is privileged.',
  },
  {
    section: 'RFC 4254 §8',
    says: 'A client sends all the terminal modes that it knows.',
    why: 'What it knows cannot be seen from outside.',
  },
  {
    section: 'RFC 4254 §11',
    says: 'A client turns forwarding off when the host key has changed.',
    why: 'It takes a client that is set to forward, and to go on with a changed key.',
  },
];
