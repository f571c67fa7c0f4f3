/** A wrong peer of the connection protocol is Hawser behind a relay, which puts in one fault after the login. */
import { connectionMessages } from '@hawser/connection';
import { defaultProvider } from '@hawser/crypto';
import { Deviation } from '../../src/outcomes.ts';
import { Trial } from '../../src/trial.ts';
import { hawserClient, hawserServer, scripted } from '../targets.ts';

const declarations = Object.values(connectionMessages);
const NOTHING = new Uint8Array(0);

function decode({ number, payload }) {
  const [type, declaration] = Object.entries(connectionMessages).find(([, each]) => each.number === number);
  return { type, ...declaration.decode(payload) };
}

/** A message is its fields and a `type`, or bytes. */
function encode(message) {
  if (message instanceof Uint8Array) return message;
  return connectionMessages[message.type].encode({ details: NOTHING, description: '', language: '', ...message });
}

async function pump(from, to, handlers = {}, link, note) {
  for (;;) {
    const message = decode(await from.next('a message to relay', declarations));
    note(message);
    const handler = handlers[message.name ?? message.channelType] ?? handlers[message.type];
    for (const each of [(await handler?.(message, link)) ?? message].flat()) to.sendPayload(encode(each));
  }
}

async function relay(outer, inner, fault) {
  const link = {
    outer,
    /** The last channel, by the suite's number, and what was last said of it. */
    channel: undefined,
    command: undefined,
    /** Sends to the suite, and gives what is relayed in place of the message at hand: nothing. */
    say(...messages) {
      for (const each of messages) outer.sendPayload(encode({ recipient: link.channel, ...each }));
      return [];
    },
    hangUp() {
      throw new Deviation('to go on', 'a fault');
    },
  };
  function note({ type, sender, name, details }) {
    if (type === 'ChannelOpen' || type === 'OpenConfirmation') link.channel = sender;
    if (name === 'exec') link.command = Buffer.from(details.subarray(4)).toString();
  }
  outer.rewrite = fault.rewrite && ((payload) => fault.rewrite(payload, link) ?? payload);
  await Promise.race([pump(outer, inner, fault.gets, link, note), pump(inner, outer, fault.sends, link, () => {})]);
}

/**
 * Gives the entry of a wrong peer for `provesAbleToFail`. `gets` and `sends` have handlers by the name of a request,
 * the type of a channel, or the type of a message. One gives what passes in the message's place, or undefined to leave it.
 * `rewrite` sees all that goes to the suite, and `run` has the options of a client's command.
 */
export function faulty(got, fault) {
  return (role) => {
    const hawser = role === 'server' ? hawserServer() : hawserClient({}, fault.run);
    async function open() {
      const bench = { target: { ...hawser, open: () => innerLine }, crypto: defaultProvider, timeout: 10_000 };
      const innerLine = await hawser.open();
      const trial = new Trial({ ...bench, backOff: async () => false });
      const front = scripted(role, async (outer) => {
        try {
          await outer.reach('logged-in');
          await relay(outer, await trial.connect('logged-in'), fault);
        } finally {
          await innerLine.close();
        }
      });
      return { ...(await front.open()), exit: innerLine.exit };
    }
    return { got, target: { ...hawser, open } };
  };
}
