/** Tells callers apart by the devices file, and reports the calls that come to nothing. */
import { parseKnownHosts, type KnownHosts } from '@hawser/keys';
import type { Caller, ManagerOptions } from '@hawser/reverse';
import { SshError, type Address } from '@hawser/ssh';
import { printable } from '@hawser/wire';
import { formatPeer } from '../address.ts';
import type { Choice } from '../algorithms/choice.ts';
import { setsOrder } from '../algorithms/list.ts';
import { explain } from '../algorithms/remedy.ts';
import { Failure } from '../failure.ts';
import { liveFile } from '../files/live-file.ts';
import { log } from '../log.ts';

export class Reception {
  /** With `once`, rejects if the device that was chosen does not get as far as a login. */
  readonly failure: Promise<never>;
  readonly #devices: () => KnownHosts;
  readonly #once: boolean;
  readonly #choice: Choice;
  /** By the address of the call, since a failure comes with nothing else. */
  readonly #identified = new WeakMap<Address, string>();
  #taken = false;
  #fail: ((failure: Failure) => void) | undefined;

  constructor(path: string, { once, choice }: { once: boolean; choice: Choice }) {
    this.#devices = liveFile(path, 'the devices file', parseKnownHosts);
    if (this.#devices().keyTypes().length === 0)
      log(`${printable(path)} lists no device, so every call will be refused.`);
    this.#once = once;
    this.#choice = choice;
    this.failure = new Promise((_, reject) => (this.#fail = reject));
  }

  get options(): Pick<ManagerOptions, 'devices' | 'preferKeyTypes' | 'onError'> {
    return {
      devices: (caller) => this.#identify(caller),
      preferKeyTypes: setsOrder(this.#choice.settings.HostKeyAlgorithms) ? [] : this.#devices().keyTypes(),
      onError: (error, remote) => this.#report(error, remote),
    };
  }

  #identify({ hostKey, remote }: Caller): string | undefined {
    const devices = this.#devices();
    if (devices.isRevoked(hostKey)) {
      throw new SshError('HOST_KEY_REVOKED', `Its host key ${hostKey.fingerprint()} has been revoked.`);
    }
    const [id] = devices.hostsFor(hostKey);
    if (id === undefined) return undefined;
    // Logging in and then running nothing would look like success to the device.
    if (this.#taken) throw new SshError('HOST_KEY_REJECTED', `${id} was turned away: --once serves one device.`);
    this.#taken = this.#once;
    if (remote) this.#identified.set(remote, id);
    return id;
  }

  async #report(error: SshError, remote: Address | undefined): Promise<void> {
    const message = await explain(error, this.#choice);
    const id = remote && this.#identified.get(remote);
    if (id === undefined) log(`Call from ${formatPeer(remote)}: ${message}`);
    else if (this.#once) this.#fail?.(new Failure(`${id}: ${message}`));
    else log(`${id}: ${message}`);
  }
}
