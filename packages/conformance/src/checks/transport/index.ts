import { ofBoth, type Check } from '../../check.ts';
import { msg } from '../../peer/messages.ts';

export const transportChecks: readonly Check[] = [
  ofBoth('packet.bad-mac', 'RFC 4253 §6.4', 'MUST', 'It acts on no packet whose MAC is wrong.', async (t) => {
    await t.refuses(async (form) => {
      const peer = await t.connect('keyed');
      const sealed = (bytes: Uint8Array) =>
        bytes.map((byte, at) => (at === bytes.length - 1 ? byte ^ form(0, 1) : byte));
      peer.send(msg.Ignore, { data: new Uint8Array(4) }, { sealed });
      await peer.goesOn();
    });
  }),
];
