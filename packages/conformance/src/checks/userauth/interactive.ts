/** RFC 4256 */
import { userauthFields } from '@hawser/userauth';
import { boolean, listOf, message, struct, text, type ValueOf } from '@hawser/wire';
import { ofClient, ofServer, type Check } from '../../check.ts';
import { Ended, ensure, skip } from '../../outcomes.ts';
import { answerPrompts, interactiveRequest, nextAttempt, request } from '../../peer/login.ts';
import { msg } from '../../peer/messages.ts';
import type { Packet } from '../../peer/packet-stream.ts';
import type { Peer } from '../../peer/peer.ts';
import type { Trial } from '../../trial.ts';
import {
  attempt,
  NO_SUCH_NAME,
  NO_SUCH_USER,
  offering,
  passwordOf,
  userOf,
  verdictIn,
  WRONG_PASSWORD,
} from './as-client.ts';
import { expectFiltered, steerTo, TEXT_WITH_ESCAPE, unlessItLeaves, welcome } from './as-server.ts';

type Challenge = ValueOf<typeof msg.InfoRequest>;

const METHOD = 'keyboard-interactive';
const ANSWERS = [msg.InfoRequest, msg.UserauthFailure, msg.UserauthSuccess];
const PASSWORD = { prompt: 'Password: ', echo: false };
const PLAIN: Challenge = { name: 'Login', instruction: 'Give your password.', language: '', prompts: [PASSWORD] };
const StrictInfoRequest = /* @__PURE__ */ message(60, 'USERAUTH_INFO_REQUEST', 'RFC 4256 §3.2', {
  name: text,
  instruction: text,
  language: text,
  prompts: /* @__PURE__ */ listOf(/* @__PURE__ */ struct('prompt', { prompt: text, echo: boolean })),
});

/** A connection on which a server waits for responses. */
async function challenged(t: Trial): Promise<Challenge & { peer: Peer; packet: Packet }> {
  const peer = await offering(t, METHOD);
  peer.sendPayload(interactiveRequest(userOf(t)));
  const packet = await peer.expectOneOf(...ANSWERS);
  if (packet.number !== msg.InfoRequest.number) skip('It lists keyboard-interactive, but asks nothing.');
  return { ...peer.decode(msg.InfoRequest, packet), peer, packet };
}

/** The same, where the one thing that it asks for is a secret. */
async function askedForPassword(t: Trial): Promise<Peer> {
  const { peer, prompts } = await challenged(t);
  return prompts.length === 1 && !prompts[0]?.echo ? peer : skip('It does not begin by asking for a password.');
}

const responses = (...texts: string[]) =>
  msg.InfoResponse.encode({ responses: texts.map((response) => ({ response })) });

/** A connection on which a client waits for a challenge. It has answered a plain one on another. */
async function answering(t: Trial): Promise<Peer> {
  const open = async () => {
    const peer = await t.connect('service');
    await steerTo(peer, METHOD);
    return peer;
  };
  await responsesIfAny(await open(), PLAIN);
  await t.hangUp();
  return open();
}

/** A client that has nobody to ask may leave, or turn to another method. */
async function responsesIfAny(peer: Peer, challenge: Challenge): Promise<number> {
  const reason = 'It has no answers for such prompts.';
  peer.send(msg.InfoRequest, challenge);
  const packet = await unlessItLeaves(nextAttempt(peer, msg.InfoResponse), reason);
  return packet.number === msg.InfoResponse.number
    ? peer.decode(msg.InfoResponse, packet).responses.length
    : skip(reason);
}

async function ask(peer: Peer, changes: Partial<Challenge>): Promise<void> {
  const challenge = { ...PLAIN, ...changes };
  peer.send(msg.InfoRequest, challenge);
  const { length } = (await peer.expect(msg.InfoResponse)).responses;
  ensure(length === challenge.prompts.length, `${challenge.prompts.length} responses`, `${length}`);
}

export const interactiveChecks: readonly Check[] = [
  ofServer(
    'interactive.answered',
    'RFC 4256 §3.1',
    'MUST',
    'It answers the request, whatever language and submethods that names.',
    async (t) => {
      const hints = [
        { name: 'no hints', language: '', submethods: '' },
        { name: 'unknown hints', language: 'tlh', submethods: `${NO_SUCH_NAME},other` },
      ];
      await t.each(hints, async (each) => {
        const peer = await offering(t, METHOD);
        peer.sendPayload(interactiveRequest(userOf(t), each));
        await peer.expectOneOf(...ANSWERS);
      });
    },
  ),

  ofServer(
    'interactive.unknown-user',
    'RFC 4256 §3.1',
    'SHOULD',
    'It puts as many questions to a user who does not exist.',
    async (t) => {
      t.account();
      const echoes = ({ prompts }: Challenge) => `prompts with echo [${prompts.map(({ echo }) => echo).join()}]`;
      const usual = echoes(await challenged(t));
      const peer = await t.connect('service');
      peer.sendPayload(interactiveRequest(NO_SUCH_USER));
      const other = echoes(await peer.expect(msg.InfoRequest));
      ensure(other === usual, usual, other);
    },
  ),

  ofServer(
    'interactive.one-at-a-time',
    'RFC 4256 §3.2',
    'MUST',
    'It sends no second INFO_REQUEST while the first is unanswered.',
    async (t) => {
      const { peer } = await challenged(t);
      peer.sendPayload(request(userOf(t), 'none'));
      const next = await peer.expectOneOf(...ANSWERS);
      ensure(next.number !== msg.InfoRequest.number, 'no second INFO_REQUEST', peer.describe(next));
    },
  ),

  ofServer(
    'interactive.request-format',
    'RFC 4256 §3.2',
    'MUST',
    'The texts of its INFO_REQUEST are UTF-8.',
    async (t) => {
      const { peer, packet } = await challenged(t);
      ensure(StrictInfoRequest.tryDecode(packet.payload), 'texts in UTF-8', peer.describe(packet));
    },
  ),

  ofServer(
    'interactive.challenge-language',
    'RFC 4256 §3.2',
    'SHOULD',
    'It leaves the language tag of an INFO_REQUEST empty.',
    async (t) => {
      const { language } = await challenged(t);
      ensure(language === '', 'an empty language tag', `"${language}"`);
    },
  ),

  ofServer('interactive.prompt-not-empty', 'RFC 4256 §3.2', 'MUST', 'None of its prompts is empty.', async (t) => {
    const { prompts } = await challenged(t);
    if (prompts.length === 0) skip('Its first INFO_REQUEST has no prompt.');
    ensure(
      prompts.every(({ prompt }) => prompt !== ''),
      'text in every prompt',
      'an empty one',
    );
  }),

  ofServer(
    'interactive.response-answered',
    'RFC 4256 §3.4',
    'MUST',
    'It answers responses with success, a failure or more questions.',
    async (t) => {
      const password = passwordOf(t);
      const peer = await askedForPassword(t);
      peer.sendPayload(responses(password));
      await peer.expectOneOf(...ANSWERS);
    },
  ),

  ofServer(
    'interactive.response-count',
    'RFC 4256 §3.4',
    'MUST',
    'It sends a failure if the responses are more or fewer than the prompts.',
    async (t) => {
      const password = passwordOf(t);
      const counts = [
        { name: 'one too many', texts: [password, ''] },
        { name: 'one too few', texts: [] },
      ];
      await t.each(counts, async ({ texts }) => {
        const peer = await askedForPassword(t);
        peer.sendPayload(responses(...texts));
        ensure(!(await peer.expect(msg.UserauthFailure)).partialSuccess, 'a plain failure', 'partial success');
      });
    },
  ),

  ofServer(
    'interactive.no-second-try',
    'RFC 4256 §3.4',
    'SHOULD',
    'After a wrong answer it fails, and does not ask the same again.',
    async (t) => {
      t.account();
      const { peer, prompts } = await challenged(t);
      const asked = prompts[0]?.prompt ?? skip('Its first INFO_REQUEST has no prompt.');
      peer.sendPayload(responses(...prompts.map(() => WRONG_PASSWORD)));
      const answer = await peer.expectOneOf(msg.UserauthFailure, msg.InfoRequest);
      const again = msg.InfoRequest.tryDecode(answer.payload)?.prompts.some(({ prompt }) => prompt === asked);
      ensure(!again, 'USERAUTH_FAILURE', 'the same prompt again');
    },
  ),

  ofServer(
    'interactive.abandoned',
    'RFC 4252 §5',
    'MUST',
    'A new request ends an open challenge, so that its answer no longer counts.',
    async (t) => {
      const password = passwordOf(t);
      await t.refuses(async (form) => {
        const peer = await askedForPassword(t);
        const abandons = form(false, true);
        if (abandons) await attempt(peer, request(userOf(t), 'none'));
        peer.sendPayload(responses(password));
        if (!abandons) return verdictIn(peer, await answerPrompts(peer, password));
        // It may also pass over the answer, or say UNIMPLEMENTED.
        peer.sendPayload(request(userOf(t), 'none'));
        const answer = await peer.expectOneOf(...ANSWERS, msg.Unimplemented);
        if (answer.number === msg.InfoRequest.number) return 'accepted';
        return answer.number === msg.Unimplemented.number ? 'refused' : verdictIn(peer, answer);
      });
    },
  ),

  ofServer(
    'interactive.no-failure-for-aborted',
    'RFC 4252 §5.1',
    'MUST',
    'It sends no failure for a challenge that a new request cut short.',
    async (t) => {
      const { peer } = await challenged(t);
      // The new request gets one failure. The one after that gets a challenge, unless a failure too many is in the way.
      await peer.goesOn();
      peer.sendPayload(interactiveRequest(userOf(t)));
      const next = await peer.expectOneOf(...ANSWERS);
      if (next.number === msg.InfoRequest.number) return;
      // Or it will not ask twice. Then nothing is left to come before the answer to a number that nobody knows.
      peer.sendPayload(Uint8Array.of(15));
      const last = await peer.expectOneOf(msg.Unimplemented, ...ANSWERS).catch((error: unknown) => {
        if (!(error instanceof Ended)) throw error;
        return skip('It hangs up before its answers can be counted.');
      });
      ensure(last.number === msg.Unimplemented.number, 'one answer to each of two requests', 'three answers');
    },
  ),

  ofClient(
    'interactive.request-language',
    'RFC 4256 §3.1',
    'SHOULD',
    'It leaves the language tag of its request empty.',
    async (t) => {
      const { details } = await steerTo(await t.connect('service'), METHOD);
      const language = userauthFields[METHOD].tryDecode(details)?.language;
      ensure(
        language === '',
        'an empty language tag',
        language === undefined ? 'a malformed request' : `"${language}"`,
      );
    },
  ),

  ofClient(
    'interactive.several-rounds',
    'RFC 4256 §3.2',
    'MUST',
    'It answers one INFO_REQUEST after another.',
    async (t) => {
      const peer = await answering(t);
      // A client that knows only a password can answer these too.
      for (const prompts of [[PASSWORD], [], []]) await ask(peer, { prompts });
      await welcome(peer);
    },
  ),

  ofClient('interactive.empty-texts', 'RFC 4256 §3.2', 'MUST', 'It takes an empty name and instruction.', async (t) => {
    await ask(await answering(t), { name: '', instruction: '' });
  }),

  ofClient(
    'interactive.instruction-lines',
    'RFC 4256 §3.3',
    'MUST',
    'It takes an instruction of several lines.',
    async (t) => {
      await ask(await answering(t), { instruction: 'One line.\nAnother.\r\nA third.' });
    },
  ),

  ofClient(
    'interactive.filtered',
    'RFC 4256 §3.3',
    'SHOULD',
    'It filters the control characters of a name and an instruction.',
    async (t) => {
      const peer = await answering(t);
      await responsesIfAny(peer, { ...PLAIN, name: TEXT_WITH_ESCAPE, instruction: TEXT_WITH_ESCAPE });
      await expectFiltered(peer);
    },
  ),

  ofClient(
    'interactive.no-prompts',
    'RFC 4256 §3.4',
    'MUST',
    'It answers an INFO_REQUEST without prompts with no responses.',
    async (t) => {
      await ask(await answering(t), { prompts: [] });
    },
  ),

  ofClient(
    'interactive.response-each',
    'RFC 4256 §3.4',
    'MUST',
    'It sends one response for each prompt.',
    async (t) => {
      const prompts = [PASSWORD, { prompt: 'Password again: ', echo: false }];
      const count = await responsesIfAny(await answering(t), { ...PLAIN, prompts });
      ensure(count === 2, '2 responses', `${count}`);
    },
  ),
];
