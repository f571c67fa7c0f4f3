import type { Channel, ChannelOpenDecision } from '@hawser/connection';
import { Queue, type SshError } from '@hawser/wire';
import { now } from '../driver/driver.ts';
import type { JoinedMachine, MachineEvent } from '../machines/joined-machine.ts';
import { LiveChannel, type ChannelOwner, type Waker } from './live-channel.ts';

type Machine = Pick<JoinedMachine<never>, 'openChannel' | 'request' | 'tick'>;

/** Gets what came with success, or undefined for a refusal or the end of the connection. */
type OnReply = (details: Uint8Array | undefined) => void;

/** The channels of one connection. It takes the events that the role itself has no use for, and refuses by default. */
export class ChannelTable {
  readonly #machine: Machine;
  readonly driver: Waker;
  readonly #channels = new Map<Channel, { live: LiveChannel; owner: ChannelOwner }>();
  #replies: Queue<OnReply> | undefined;
  /** Why the connection ended, once it has. */
  error: SshError | undefined;
  /** Called whenever the last channel has gone. */
  onEmpty: (() => void) | undefined;

  constructor(machine: Machine, driver: Waker) {
    this.#machine = machine;
    this.driver = driver;
  }

  get size(): number {
    return this.#channels.size;
  }

  open(channelType: string, owner: ChannelOwner, details?: Uint8Array): LiveChannel {
    if (this.error) throw this.error;
    // The machine times the answer, and its clock has stood still since the last input.
    this.#machine.tick(now());
    return this.#add(this.#machine.openChannel(channelType, details), owner);
  }

  accept(decision: ChannelOpenDecision, owner: ChannelOwner): LiveChannel {
    if (this.error) throw this.error;
    return this.#add(decision.accept(), owner);
  }

  /** A global request. `onReply` runs before the next message is looked at, which may depend on the reply. */
  request(name: string, details: Uint8Array, onReply?: OnReply): void {
    if (this.error) return onReply?.(undefined);
    this.#machine.request(name, details, onReply !== undefined);
    if (onReply) (this.#replies ??= new Queue()).push(onReply);
    this.driver.wake();
  }

  handle(event: MachineEvent): void {
    if ('channel' in event) {
      this.#channels.get(event.channel)?.live.handle(event);
      if (event.type === 'channel-closed' || event.type === 'channel-refused') this.#forget(event.channel, event.type);
    } else if (event.type === 'channel-open' || event.type === 'global-request') {
      event.refuse();
    } else if (event.type === 'global-reply') {
      this.#replies?.shift()?.(event.success ? event.details : undefined);
    } else if (event.type === 'closed') {
      this.error = event.error;
      for (const { live } of this.#channels.values()) live.abort(event.error);
      this.#channels.clear();
      for (let onReply = this.#replies?.shift(); onReply; onReply = this.#replies?.shift()) onReply(undefined);
      this.onEmpty?.();
    }
  }

  #add(channel: Channel, owner: ChannelOwner): LiveChannel {
    const live = new LiveChannel(channel, this.driver, owner);
    this.#channels.set(channel, { live, owner });
    this.driver.wake();
    return live;
  }

  #forget(channel: Channel, how: 'channel-closed' | 'channel-refused'): void {
    this.#channels.get(channel)?.owner.onForgotten?.(how === 'channel-closed');
    this.#channels.delete(channel);
    if (this.#channels.size === 0) this.onEmpty?.();
  }
}
