/** RFC 4254 §6.2, §6.7, §6.8 and §8 */
import { sessionRequests } from '@hawser/connection';
import { ofClient, ofServer, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import type { Trial } from '../../trial.ts';
import { excerpt } from './channel.ts';
import { anySession, exec, expectIgnored, expectReplies, usableSession } from './steps.ts';

const TTY_OP_END = 0;
const FIRST_UNDEFINED = 160;
/** An opcode and its uint32. */
const ECHO_OFF = [53, 0, 0, 0, 0];
const TERMINAL = { term: 'vt100', columns: 80, rows: 24, width: 0, height: 0, modes: Uint8Array.of(TTY_OP_END) };

/** What `command` prints on a terminal. Undefined if that terminal is refused. */
async function onTerminal(t: Trial, command: string, changes: Partial<typeof TERMINAL>): Promise<string | undefined> {
  const session = await usableSession(t);
  if (!(await session.ask('pty-req', { ...TERMINAL, ...changes }))) return undefined;
  await exec(session, command);
  await session.untilClosed();
  await t.hangUp();
  return session.output().trim();
}

async function echoWith(t: Trial, ...modes: number[]): Promise<string> {
  const settings = await onTerminal(t, 'stty -a', { modes: Uint8Array.of(...modes, TTY_OP_END) });
  return settings === undefined ? 'a refusal' : `echo ${/\s-echo\s/.test(settings) ? 'off' : 'on'}`;
}

/** A server may ignore any mode, and then shows nothing of how it reads them. */
async function needEchoMode(t: Trial): Promise<void> {
  if ((await echoWith(t, ...ECHO_OFF)) !== 'echo off') skip('It gives no terminal whose ECHO mode can be set.');
}

export const terminalChecks: readonly Check[] = [
  ofServer(
    'pty.zero-dimensions',
    'RFC 4254 §6.2',
    'MUST',
    'It grants a terminal whose dimensions are zero like any other.',
    async (t) => {
      const grants = async (size: object) => (await anySession(t)).ask('pty-req', { ...TERMINAL, ...size });
      if (!(await grants({ width: 640, height: 480 }))) skip('It gives no terminal.');
      await t.hangUp();
      ensure(await grants({ columns: 0, rows: 0 }), 'CHANNEL_SUCCESS', 'CHANNEL_FAILURE');
    },
  ),

  ofServer(
    'pty.characters-over-pixels',
    'RFC 4254 §6.2',
    'MUST',
    'It lets the size in characters override the size in pixels.',
    async (t) => {
      if ((await onTerminal(t, 'stty size', {})) !== '24 80') skip('It gives no terminal whose size can be set.');
      const size = await onTerminal(t, 'stty size', { width: 100, height: 100 });
      ensure(size === '24 80', '24 rows of 80', size === undefined ? 'a refusal' : excerpt(size));
    },
  ),

  ofClient('pty.ignored-by-client', 'RFC 4254 §6.2', 'SHOULD', 'It gives the server no terminal.', async (t) => {
    const session = await anySession(t);
    session.request('pty-req', TERMINAL, true);
    await expectIgnored(session);
  }),

  ofServer('pty.resize-unanswered', 'RFC 4254 §6.7', 'SHOULD', 'It does not answer "window-change".', async (t) => {
    const session = await usableSession(t);
    if (!(await session.ask('pty-req', TERMINAL))) skip('It gives no terminal.');
    await exec(session, 'cat');
    session.request('window-change', { columns: 100, rows: 30, width: 0, height: 0 });
    await expectReplies(session, 'SUCCESS', 'SUCCESS');
  }),

  ofClient('pty.flow-control-unanswered', 'RFC 4254 §6.8', 'MUST', 'It does not answer "xon-xoff".', async (t) => {
    const session = await anySession(t);
    session.request('xon-xoff', { clientCanDo: true });
    await expectReplies(session);
  }),

  ofServer(
    'modes.unknown-opcode',
    'RFC 4254 §8',
    'MUST',
    'It reads a uint32 after each opcode below 160, known or not.',
    async (t) => {
      await needEchoMode(t);
      const got = await echoWith(t, FIRST_UNDEFINED - 1, 0, 0, 0, 0, ...ECHO_OFF);
      ensure(got === 'echo off', 'echo off, by the mode that follows', got);
    },
  ),

  ofServer(
    'modes.undefined-opcode',
    'RFC 4254 §8',
    'MUST',
    'It stops reading modes at an opcode of 160 or more.',
    async (t) => {
      await needEchoMode(t);
      if ((await echoWith(t)) !== 'echo on') skip('Its terminals do not echo by default.');
      const got = await echoWith(t, FIRST_UNDEFINED, 0, 0, 0, 0, ...ECHO_OFF);
      ensure(got === 'echo on', 'echo on, in spite of the mode that follows', got);
    },
  ),

  ofClient(
    'modes.encoding',
    'RFC 4254 §8',
    'MUST',
    'Its terminal modes are opcodes with a uint32 each, and then TTY_OP_END.',
    async (t) => {
      const { requests } = await anySession(t);
      const { details } = requests.find(({ name }) => name === 'pty-req') ?? skip('It does not ask for a terminal.');
      const modes = sessionRequests['pty-req'].tryDecode(details)?.modes ?? [];
      const isPair = (opcode = TTY_OP_END) => opcode !== TTY_OP_END && opcode < FIRST_UNDEFINED;
      let at = 0;
      while (isPair(modes[at])) at += 5;
      const endsWell =
        modes.at(-1) === TTY_OP_END && (modes[at] === TTY_OP_END ? at === modes.length - 1 : at < modes.length);
      ensure(endsWell, 'modes that end with TTY_OP_END', `${modes.length} bytes that do not`);
    },
  ),
];
