/** RFC 4251 §5 and §6, as far as they show in the transport's messages */
import { Reader } from '@hawser/wire';
import { ofBoth, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import { latin1 } from '../../peer/inbox.ts';
import { msg } from '../../peer/messages.ts';
import type { Trial } from '../../trial.ts';
import { refusesLists } from './negotiation.ts';
import { answerToPing, NOTHING, PING, sendIgnore, settled } from './steps.ts';

/** Our own decoder forgives what these checks look for, so they read the bytes. */
async function rawKexInit(t: Trial): Promise<{ lists: string[]; follows: number }> {
  const { round } = await t.connect('proposed');
  const reader = new Reader((round.theirPayload ?? NOTHING).subarray(17), 'KEXINIT');
  return { lists: Array.from({ length: 10 }, () => latin1(reader.string())), follows: reader.byte() };
}

async function algorithmNames(t: Trial): Promise<string[]> {
  const { lists } = await rawKexInit(t);
  return lists.slice(0, 8).flatMap((list) => list.split(','));
}

export const dataTypeChecks: readonly Check[] = [
  ofBoth('types.boolean-sent', 'RFC 4251 §5', 'MUST', 'The boolean in its KEXINIT is 0 or 1.', async (t) => {
    const { follows } = await rawKexInit(t);
    ensure(follows <= 1, '0 or 1', `${follows}`);
  }),

  ofBoth('types.boolean-read', 'RFC 4251 §5', 'MUST', 'It reads every boolean other than 0 as true.', async (t) => {
    const peer = await settled(t);
    for (const byte of [0x02, 0x80]) {
      // The last byte is want_reply.
      const request = msg.GlobalRequest.encode(PING);
      peer.sendPayload(request.fill(byte, -1));
      if ((await answerToPing(peer)).number === msg.Unimplemented.number) skip('It knows no global requests.');
    }
  }),

  ofBoth(
    'types.binary-string',
    'RFC 4251 §5',
    'MUST',
    'It takes a string that holds every byte, null included.',
    async (t) => {
      const peer = await t.connect('keyed');
      sendIgnore(
        peer,
        Uint8Array.from({ length: 256 }, (_, byte) => byte),
      );
      await peer.goesOn();
    },
  ),

  ofBoth(
    'types.name-list',
    'RFC 4251 §5',
    'MUST',
    'Its name-lists are ASCII, with no empty name and no null.',
    async (t) => {
      const { lists } = await rawKexInit(t);
      for (const list of lists.filter((each) => each !== '')) {
        ensure(!list.split(',').includes(''), 'no empty name', `"${list}"`);
        ensure(!/[\0\x80-\xff]/.test(list), 'ASCII without a null', `"${list}"`);
      }
    },
  ),

  ofBoth(
    'names.printable',
    'RFC 4251 §6',
    'MUST',
    'The names of its algorithms are at most 64 printable characters, without spaces.',
    async (t) => {
      for (const name of await algorithmNames(t))
        ensure(/^[!-~]{0,64}$/.test(name), 'at most 64 printable characters', `"${name}"`);
    },
  ),

  ofBoth(
    'names.domain',
    'RFC 4251 §6',
    'MUST',
    'A name of its own has one at-sign, and then a full domain name.',
    async (t) => {
      for (const name of (await algorithmNames(t)).filter((each) => each.includes('@'))) {
        ensure(/^[^@]*@[a-z\d-]+(\.[a-z\d-]+)+\.?$/i.test(name), 'name@domainname', `"${name}"`);
      }
    },
  ),

  ofBoth(
    'names.case-sensitive',
    'RFC 4251 §6',
    'MUST',
    'It does not take a name in capitals for the same name in small letters.',
    (t) => refusesLists(t, ['cipherClientToServer'], (name) => name.toUpperCase()),
  ),
];
