import { ignore, SshError, totalLength } from '@hawser/wire';
import { LiveTunnel, type Tunnel } from '../forwarding/tunnel.ts';
import { LINK_BACKLOG, type Link, type LinkListener } from './link.ts';

/** One SSH connection inside a tunnel of another. The tunnel may still be opening. */
export class TunnelLink implements Link {
  readonly #tunnel: Promise<Tunnel>;
  readonly #onDestroy: () => void;
  #listener: LinkListener | undefined;
  #reading: Promise<void> | undefined;
  #backlog = 0;

  constructor(tunnel: Tunnel | Promise<Tunnel>, onDestroy: () => void = ignore) {
    this.#tunnel = Promise.resolve(tunnel);
    this.#onDestroy = onDestroy;
  }

  get hasRoom(): boolean {
    return this.#backlog < LINK_BACKLOG;
  }

  start(listener: LinkListener): void {
    this.#listener = listener;
    this.#reading = this.#tunnel.then(
      (tunnel) => read(tunnel, listener),
      (error: unknown) => listener.end(error),
    );
  }

  /** A failed write needs no report: the reader comes to the same end, after what had arrived. */
  write(chunks: readonly Uint8Array[]): void {
    const length = totalLength(chunks);
    this.#backlog += length;
    this.#tunnel
      .then(({ writer }) => Promise.all(chunks.map((chunk) => writer.write(chunk))))
      .then(() => {
        this.#backlog -= length;
        this.#listener?.ready();
      }, ignore);
  }

  finish(done: () => void): void {
    void Promise.allSettled([this.#tunnel.then(({ writer }) => writer.end()), this.#reading]).then(done);
  }

  destroy(): void {
    this.#tunnel.then((tunnel) => (tunnel instanceof LiveTunnel ? tunnel.abort() : tunnel.close()), ignore);
    this.#onDestroy();
  }
}

async function read({ reader }: Tunnel, listener: LinkListener): Promise<void> {
  try {
    for await (const chunk of reader) listener.data(chunk);
    listener.end();
  } catch (cause) {
    const reason = cause instanceof SshError ? ` ${cause.message}` : '';
    listener.end(
      new SshError('CONNECTION_LOST', `The connection that carried this one has ended.${reason}`, { cause }),
    );
  }
}
