import { printable, SshError } from '@hawser/wire';
import { Arrivals } from './arrivals.ts';

export interface Connection {
  readonly closed: Promise<SshError>;
  close(): Promise<void>;
}

/** Who is connected: one connection for each id, the newest. */
export class Roster<D extends { readonly id: string }> {
  readonly connected = new Map<string, D>();
  readonly arrivals = new Arrivals<D>();
  /** With those that have been replaced and are still closing. */
  readonly #open = new Set<D>();
  readonly #connectionOf: (device: D) => Connection;
  readonly #onLeave: (device: D, reason: SshError) => void;

  constructor(connectionOf: (device: D) => Connection, onLeave: (device: D, reason: SshError) => void) {
    this.#connectionOf = connectionOf;
    this.#onLeave = onLeave;
  }

  add(device: D): void {
    const stale = this.connected.get(device.id);
    if (stale) {
      const message =
        `The device "${printable(device.id)}" has called again, so its earlier connection was closed. ` +
        'If this keeps happening, two devices have this id, or two applications of one device call this manager.';
      this.#remove(stale, new SshError('REPLACED', message));
      void this.#connectionOf(stale).close();
    }
    this.connected.set(device.id, device);
    this.#open.add(device);
    void this.#connectionOf(device).closed.then((reason) => {
      this.#open.delete(device);
      this.#remove(device, reason);
    });
    this.arrivals.add(device);
  }

  async close(): Promise<void> {
    this.arrivals.end();
    await Promise.all([...this.#open].map((device) => this.#connectionOf(device).close()));
  }

  #remove(device: D, reason: SshError): void {
    if (this.connected.get(device.id) !== device) return;
    this.connected.delete(device.id);
    this.arrivals.remove(device);
    this.#onLeave(device, reason);
  }
}
