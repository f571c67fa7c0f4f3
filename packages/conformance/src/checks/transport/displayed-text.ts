/** What a client shows of the server's text (RFC 4251 §9.2, RFC 4253 §11.3) */
import { concatBytes, DisconnectReason } from '@hawser/wire';
import { ofClient, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import { latin1 } from '../../peer/inbox.ts';
import { msg } from '../../peer/messages.ts';
import type { Peer } from '../../peer/peer.ts';
import { accepts, sendDebug } from './steps.ts';

/** It only sets the normal style, in case it does reach a terminal. */
const MARKED = 'conform\x1b[0mcheck';

/** Sends the client away, and gives all that it printed. */
async function printedBy(peer: Peer, description = 'Done.'): Promise<string> {
  peer.send(msg.Disconnect, { reason: DisconnectReason.PROTOCOL_ERROR, description, language: '' });
  const { stdout, stderr } = (await peer.exit()) ?? skip('What it prints cannot be seen.');
  return latin1(concatBytes([stdout, stderr]));
}

function ensureFiltered(printed: string): void {
  ensure(!printed.includes(MARKED), 'the escape character to be replaced', 'it in what the client printed');
}

export const displayedTextChecks: readonly Check[] = [
  ofClient(
    'display.disconnect',
    'RFC 4251 §9.2',
    'SHOULD',
    "It prints no control character from a DISCONNECT's description.",
    async (t) => {
      ensureFiltered(await printedBy(await accepts(t), MARKED));
    },
  ),

  ofClient('display.debug', 'RFC 4251 §9.2', 'SHOULD', 'It prints no control character from a DEBUG.', async (t) => {
    const peer = await accepts(t);
    sendDebug(peer, MARKED, true);
    ensureFiltered(await printedBy(peer));
  }),

  ofClient(
    'display.other-lines',
    'RFC 4253 §4.2',
    'SHOULD',
    'It prints no control character from a line before the identification.',
    async (t) => {
      ensureFiltered(await printedBy(await accepts(t, { identification: `${MARKED}\r\nSSH-2.0-Hawser_conform\r\n` })));
    },
  ),

  ofClient(
    'display.quiet-debug',
    'RFC 4253 §11.3',
    'SHOULD',
    'Unless it is told to be verbose, it does not print a DEBUG without always_display.',
    async (t) => {
      const peer = await accepts(t);
      sendDebug(peer, 'Not for display.');
      ensure(
        !(await printedBy(peer)).includes('Not for display.'),
        'the message to stay hidden',
        'it in what the client printed',
      );
    },
  ),
];
