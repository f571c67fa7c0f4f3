/** The ordinary ways to a session, in either role, and to see what became of the data that was sent into it. */
import { sessionRequests } from '@hawser/connection';
import { Deviation, Ended, ensure, Silence, skip } from '../../outcomes.ts';
import { latin1 } from '../../peer/inbox.ts';
import { msg } from '../../peer/messages.ts';
import type { Target } from '../../target.ts';
import type { Trial } from '../../trial.ts';
import { Channel, excerpt, NOTHING, type End, type Request } from './channel.ts';
import { Multiplexer, UNKNOWN, type Refusal } from './multiplexer.ts';

export const STARTS = ['shell', 'exec', 'subsystem'];
export const TEXT = 'the quick brown fox jumps over the lazy dog';

/** By target: why its data cannot be followed, or undefined if it can. */
const obstacles = new WeakMap<Target, string | undefined>();

export async function logIn(t: Trial): Promise<Multiplexer> {
  return new Multiplexer(await t.connect('logged-in'));
}

/** A server may refuse any channel, so a refusal skips. */
export async function openSession(mux: Multiplexer, end?: Partial<End>): Promise<Channel> {
  const answer = await mux.open('session', NOTHING, end);
  return answer instanceof Channel ? answer : skip(`It refuses a session that this needs (reason ${answer.reason}).`);
}

/** Takes a client's session as far as the request that starts its program. */
export async function acceptSession(mux: Multiplexer, end?: Partial<End>, answersStart = true): Promise<Channel> {
  const session = mux.confirm(await mux.offered('session'), end);
  session.grants = (name) => (STARTS.includes(name) && !answersStart ? undefined : name in sessionRequests);
  await session.until('a request for a shell, a command or a subsystem', () => startsOf(session).length > 0);
  return session;
}

export function startsOf(session: Channel): Request[] {
  return session.requests.filter(({ name }) => STARTS.includes(name));
}

/** A session on a new connection. On a server nothing runs in it yet. */
export async function anySession(t: Trial, end?: Partial<End>): Promise<Channel> {
  const mux = await logIn(t);
  return t.role === 'server' ? openSession(mux, end) : acceptSession(mux, end);
}

/** The same, with a target through which data can be followed. */
export async function usableSession(t: Trial, end?: Partial<End>): Promise<Channel> {
  if (!obstacles.has(t.target)) {
    obstacles.set(t.target, await (t.role === 'server' ? lacksShell(t) : hidesOutput(t)));
    await t.hangUp();
  }
  const obstacle = obstacles.get(t.target);
  return obstacle === undefined ? anySession(t, end) : skip(obstacle);
}

/** A server may run anything it likes for a command, and the RFC says nothing of what commands mean. */
async function lacksShell(t: Trial): Promise<string | undefined> {
  const session = await exec(await anySession(t), 'echo $((6 * 7))');
  await session.mux.until('the output of a command', () => session.hasEnded || session.output().includes('\n'));
  if (session.output() === '42\n') return undefined;
  return `This needs a POSIX shell that adds no output, but "echo $((6 * 7))" gave ${excerpt(session.output())}.`;
}

async function hidesOutput(t: Trial): Promise<string | undefined> {
  const session = await anySession(t);
  await session.write(TEXT);
  await finish(session);
  const exit = await session.mux.peer.exit();
  return exit && latin1(exit.stdout).includes(TEXT) ? undefined : 'It does not print the output of its command.';
}

export async function exec(session: Channel, command: string): Promise<Channel> {
  const before = session.replies.length;
  session.request('exec', { command }, true);
  // A short command may be over, and its channel closed, before the reply is due.
  await session.mux.until('a reply to "exec"', () => session.replies.length > before || session.hasEnded);
  return session.replies[before] === 'FAILURE' ? skip('It runs no commands.') : session;
}

/** Starts a command on a server. */
export async function running(t: Trial, command: string, end?: Partial<End>): Promise<Channel> {
  return exec(await usableSession(t, end), command);
}

/** Runs a command on a server until it closes the channel. Our own CLOSE is still to be sent. */
export async function ran(t: Trial, command: string, end?: Partial<End>): Promise<Channel> {
  const session = await running(t, command, end);
  await session.untilClosed();
  return session;
}

/** Ends a client's session as a server does whose command went well. Whether it answers CLOSE is another matter. */
export async function finish(session: Channel): Promise<void> {
  session.request('exit-status', { status: 0 });
  session.send(msg.ChannelEof, {});
  await hangsUpDuring(session.close());
}

export async function hangsUpDuring(step: Promise<unknown>): Promise<boolean> {
  try {
    await step;
    return false;
  } catch (error) {
    if (error instanceof Ended) return true;
    throw error;
  }
}

/** A session whose data shows again: a server runs `cat`, and a client prints it. */
export async function listening(t: Trial, end?: Partial<End>): Promise<Channel> {
  return t.role === 'server' ? running(t, 'cat', end) : usableSession(t, end);
}

/** Ends such a session, and makes sure that `sent` got through whole. */
export async function expectDelivered(session: Channel, sent: string): Promise<void> {
  if (session.mux.peer.role === 'client') return session.expectOutput(sent);
  await finish(session);
  await expectPrinted(session, sent);
}

export async function expectPrinted(session: Channel, sent: string): Promise<void> {
  const printed = latin1((await session.mux.peer.exit())?.stdout ?? NOTHING);
  ensure(printed.includes(sent), `it to print ${excerpt(sent)}`, excerpt(printed));
}

/** A session on which the target has sent `least` bytes: a server the output of a command, and a client its own input. */
export async function speaking(t: Trial, end: Partial<End>, least = 1): Promise<Channel> {
  if (t.role === 'server') {
    const session = await running(t, `echo ${TEXT}`, end);
    await session.until('data', () => session.received >= least);
    return session;
  }
  const session = await anySession(t, end);
  try {
    await session.mux.until('data', () => session.received >= least || session.hasEnded);
  } catch (error) {
    if (!(error instanceof Silence)) throw error;
  }
  return session.received >= least
    ? session
    : skip('It has too little input to send. Pipe a line of text into its command.');
}

export function requestUnknown(channel: Channel, wantReply = true): void {
  channel.send(msg.ChannelRequest, { name: UNKNOWN, wantReply, details: Uint8Array.of(1, 2, 3) });
}

/** Makes sure that the replies on this channel so far are just these. */
export async function expectReplies(channel: Channel, ...wanted: Channel['replies']): Promise<void> {
  const list = (replies: string[]) => replies.map((each) => `CHANNEL_${each}`).join(', ') || 'no reply';
  await channel.until(list(wanted), () => channel.replies.length >= wanted.length);
  await channel.mux.barrier();
  ensure(list(channel.replies) === list(wanted), list(wanted), list(channel.replies));
}

export async function expectRefusal(mux: Multiplexer, channelType: string, details?: Uint8Array): Promise<Refusal> {
  const answer = await mux.open(channelType, details);
  if (answer instanceof Channel) throw new Deviation('CHANNEL_OPEN_FAILURE', 'CHANNEL_OPEN_CONFIRMATION');
  return answer;
}

/** A client ignores a request by refusing it or by saying nothing, and then goes on. */
export async function expectIgnored(session: Channel): Promise<void> {
  await session.mux.barrier();
  await finish(session);
  ensure(!session.replies.includes('SUCCESS'), 'CHANNEL_FAILURE or no reply', 'CHANNEL_SUCCESS');
}
