import type { Channel } from '@hawser/connection';
import type { SshError } from '@hawser/wire';
import type { MachineEvent } from '../machines/joined-machine.ts';
import { LiveChannel, type ChannelOwner, type Waker } from './live-channel.ts';

/** The channels of one connection. It takes the events that the role itself has no use for, and refuses by default. */
export class ChannelTable {
  readonly #channels = new Map<Channel, LiveChannel>();
  /** Why the connection ended, once it has. */
  error: SshError | undefined;

  /** How many channels have closed so far. */
  closes = 0;

  get size(): number {
    return this.#channels.size;
  }

  add(channel: Channel, driver: Waker, owner: ChannelOwner): LiveChannel {
    const live = new LiveChannel(channel, driver, owner);
    this.#channels.set(channel, live);
    return live;
  }

  handle(event: MachineEvent): void {
    if ('channel' in event) {
      this.#channels.get(event.channel)?.handle(event);
      if (event.type === 'channel-closed') this.closes++;
      if (event.type === 'channel-closed' || event.type === 'channel-refused') this.#channels.delete(event.channel);
    } else if (event.type === 'channel-open' || event.type === 'global-request') {
      event.refuse();
    } else if (event.type === 'closed') {
      this.error = event.error;
      for (const channel of this.#channels.values()) channel.abort(event.error);
      this.#channels.clear();
    }
  }
}
