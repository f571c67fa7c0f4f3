import { concatBytes } from '@hawser/wire';
import { Connection } from '../src/index.ts';
import { ChannelOpen, connectionDeclaration, OpenConfirmation } from '../src/messages.ts';

export const NOTHING = new Uint8Array(0);

const FILLER = { details: NOTHING, description: '', language: '', window: 1_000_000, maxPacket: 32_768 };

/** Plays the other end of one `Connection`, a message at a time. */
export class ScriptedPeer {
  now = 0;

  constructor(options = {}) {
    this.connection = new Connection(options, this.now);
  }

  send(declaration, fields = {}) {
    this.connection.receive(declaration.encode({ ...FILLER, ...fields }), this.now);
  }

  /** What the connection sends, decoded, each with its name under `is`. */
  take(limit = Infinity) {
    const messages = [];
    for (let pieces; messages.length < limit && (pieces = this.connection.nextPayload());) {
      const payload = concatBytes(pieces);
      const declaration = connectionDeclaration(payload[0]);
      messages.push({ is: declaration.name.replace('CHANNEL_', ''), ...declaration.decode(payload) });
    }
    return messages;
  }

  takeNames() {
    return this.take().map(({ is }) => is);
  }

  events() {
    const events = [];
    for (let event; (event = this.connection.nextEvent());) events.push(event);
    return events;
  }

  eventTypes() {
    return this.events().map(({ type }) => type);
  }

  /** The error that the connection has failed with, if it has. */
  failure() {
    return this.events().find(({ type }) => type === 'failed')?.error;
  }

  /** Asks for a channel, and returns the decision if there is one. */
  ask(fields = {}) {
    this.send(ChannelOpen, { channelType: 'session', sender: 77, ...fields });
    return this.events().at(-1);
  }

  /** Confirms a channel that the connection opens. The peer's number for it is 100 more than ours. */
  openChannel(fields = {}) {
    const channel = this.connection.openChannel('session');
    this.send(OpenConfirmation, { recipient: channel.id, sender: channel.id + 100, ...fields });
    this.take();
    this.events();
    return channel;
  }
}
