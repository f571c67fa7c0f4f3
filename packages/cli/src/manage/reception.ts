/** Reports devices as they come and go, and the calls that come to nothing. */
import { UnknownDeviceError, UnknownTlsDeviceError } from '@hawser/reverse';
import { SshError, type Address } from '@hawser/ssh';
import type { Choice } from '../algorithms/choice.ts';
import { explainToManager } from '../algorithms/remedy.ts';
import { terrapinWarning } from '../algorithms/report.ts';
import { Failure } from '../failure.ts';
import { endedInOrder } from '../serve/outcome.ts';
import type { Peer } from './events.ts';
import type { Reporter } from './reporter.ts';
import type { AnyDevice } from './visits.ts';

export class Reception {
  /** With `once`, rejects if the device that was chosen does not get as far as a login. */
  readonly failure: Promise<never>;
  readonly #reporter: Reporter;
  readonly #once: boolean;
  readonly #choice: Choice;
  /** By the address of the call, since a failure comes with nothing else. */
  readonly #identified = new WeakMap<Address, string>();
  readonly #announced = new WeakSet<AnyDevice>();
  #taken = false;
  #fail: ((failure: Failure) => void) | undefined;

  constructor(reporter: Reporter, { once, choice }: { once: boolean; choice: Choice }) {
    this.#reporter = reporter;
    this.#once = once;
    this.#choice = choice;
    this.failure = new Promise((_, reject) => (this.#fail = reject));
    // Nobody waits for it once a device has arrived.
    this.failure.catch(() => undefined);
  }

  /** Before the login, since logging in and then running nothing would look like success to the device. */
  admit({ id, remote }: Peer & { id: string }): void {
    if (this.#taken) throw turnedAway(id);
    this.#taken = this.#once;
    if (remote) this.#identified.set(remote, id);
  }

  arrived(device: AnyDevice): void {
    const { id, remote } = device;
    this.#announced.add(device);
    const fingerprint = 'client' in device ? device.hostKey.fingerprint() : device.certificate.fingerprint256;
    void this.#reporter.tell({ event: 'connected', id, remote, fingerprint });
    if (!('client' in device) || !device.client.algorithms.terrapin) return;
    void this.#reporter.tell({
      event: 'notice',
      id,
      remote,
      message: terrapinWarning('device', device.client.algorithms),
    });
  }

  readonly onLeave = async (device: AnyDevice, reason: SshError): Promise<void> => {
    if (!this.#announced.has(device)) return;
    const [{ id, remote }, { code, message }] = [device, reason];
    if (code === 'REPLACED') await this.#reporter.tell({ event: 'replaced', id, remote });
    else await this.#reporter.tell({ event: 'disconnected', id, remote, inOrder: endedInOrder(reason), code, message });
  };

  readonly onError = async (error: SshError, remote: Address | undefined): Promise<void> => {
    const stranger = strangerIn(error);
    if (stranger) return this.#reporter.tell({ event: 'unknown', remote, ...stranger });
    const message = await explainToManager(error, this.#choice);
    const id = remote && this.#identified.get(remote);
    if (id !== undefined && this.#once) this.#fail?.(new Failure(`${id}: ${message}`));
    else await this.#reporter.tell({ event: 'refused', id, remote, code: error.code, message });
  };
}

export function turnedAway(id: string): SshError {
  return new SshError('HOST_KEY_REJECTED', `${id} was turned away: --once serves one device.`);
}

/** `enrol` is the line for --devices, where that is the remedy. */
function strangerIn(error: SshError): { fingerprint: string; enrol?: string; message: string } | undefined {
  if (error instanceof UnknownDeviceError) {
    const { hostKey, message } = error;
    const enrol = error.isStranger ? `ID ${hostKey.plain.toString()}` : undefined;
    return { fingerprint: hostKey.fingerprint(), enrol, message };
  }
  if (!(error instanceof UnknownTlsDeviceError)) return undefined;
  const fingerprint = error.certificate.fingerprint256;
  if (!error.isStranger) return { fingerprint, message: error.message };
  return { fingerprint, enrol: `ID ${fingerprint}`, message: `${error.message} To enrol it, add: ID ${fingerprint}` };
}
