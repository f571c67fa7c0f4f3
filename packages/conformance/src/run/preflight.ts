/** What must work before any verdict means something. */
import { userauthFields } from '@hawser/userauth';
import { printable, SshError, type SshErrorCode } from '@hawser/wire';
import { Deviation, Ended, Skip } from '../outcomes.ts';
import { latin1 } from '../peer/inbox.ts';
import { SERVICE } from '../peer/login.ts';
import { msg } from '../peer/messages.ts';
import type { Peer } from '../peer/peer.ts';
import { surveyTarget } from '../survey.ts';
import type { Account } from '../target.ts';
import { Trial, type Bench, type Survey } from '../trial.ts';

export async function firstContact(bench: Bench): Promise<Survey> {
  const { role } = bench.target;
  // Only a server that is known to speak first can be seen to turn a connection away before a check begins.
  const survey = () => surveyTarget(bench, role === 'server' ? bench.timeout : undefined);
  return must('NOT_SSH', `The ${role} does not speak SSH version 2.`, survey);
}

export async function tryCredentials(bench: Bench): Promise<void> {
  const { account } = bench.target;
  const trial = new Trial(bench);
  const connect = () => must('KEY_EXCHANGE_FAILED', 'An ordinary handshake failed.', () => trial.connect('service'));
  try {
    if (!account || (!account.key && account.password === undefined)) return;
    const refused = (what: string) => `The server refused the ${what} for ${printable(account.username)}.`;
    const peer = await connect();
    await must('AUTH_FAILED', refused(account.key ? 'key' : 'password'), () => peer.reach('logged-in'));
    const { key, username, password } = account;
    if (!key || password === undefined) return;
    await trial.hangUp();
    const second = await connect();
    await must('AUTH_FAILED', refused('password'), () => tryPassword(second, username, password));
  } finally {
    await trial.hangUp();
  }
}

/** A server that lacks the method may still take the password through keyboard-interactive. */
async function tryPassword(peer: Peer, username: string, password: string): Promise<void> {
  const details = userauthFields.password.encode({ changing: false, password, newPassword: undefined });
  peer.send(msg.UserauthRequest, { username, service: SERVICE, method: 'password', details });
  const answer = await peer.expectOneOf(msg.UserauthSuccess, msg.UserauthFailure);
  if (answer.number === msg.UserauthSuccess.number) return;
  const { methods, partialSuccess } = peer.decode(msg.UserauthFailure, answer);
  if (!partialSuccess && methods.includes('password')) throw new Deviation('USERAUTH_SUCCESS', peer.describe(answer));
}

/** An empty name becomes the one that the client uses. One that must be let in without credentials has no account. */
export async function accountOfClient(bench: Bench): Promise<Account | undefined> {
  const { account } = bench.target;
  try {
    const used = await nameAtLogin(bench);
    return { ...account, username: account?.username === '' ? used : (account?.username ?? used) };
  } catch (error) {
    if (account?.key ?? account?.password) throw error;
    await nameAtLogin({ ...bench, target: { ...bench.target, account: undefined } });
    return undefined;
  }
}

async function nameAtLogin(bench: Bench): Promise<string> {
  const trial = new Trial(bench);
  const peer = await trial.connect();
  try {
    await peer.goesOn();
    return (
      peer.received
        .map(({ payload }) =>
          payload[0] === msg.UserauthRequest.number ? msg.UserauthRequest.tryDecode(payload) : undefined,
        )
        .find(Boolean)?.username ?? ''
    );
  } catch (error) {
    if (!(error instanceof Deviation || error instanceof Skip)) throw error;
    const exit = error instanceof Ended ? await peer.exit().catch(() => undefined) : undefined;
    const advice = 'It must trust our host key, use the credentials that it is given, and ask for a command.';
    const message = `The client did not log in and open a channel. ${advice} ${exit ? lastWords(exit.stderr) : printable(error.message)}`;
    throw new SshError('AUTH_FAILED', message.trim());
  } finally {
    await trial.hangUp();
  }
}

export function lastWords(stderr: Uint8Array): string {
  const line = latin1(stderr.subarray(-4096)).trim().split('\n').at(-1);
  return line ? `It said: ${printable(line, { maxLength: 200 })}` : '';
}

async function must<T>(code: SshErrorCode, problem: string, step: () => Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    if (!(error instanceof Deviation || error instanceof Skip)) throw error;
    throw new SshError(code, `${problem} ${printable(error.message)}`);
  }
}
