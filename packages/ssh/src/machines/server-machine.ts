import type { PublicKey } from '@hawser/keys';
import { resolveAlgorithms, type HostSignatureDecision } from '@hawser/transport';
import { UserauthServer, type UserauthServerEvent, type UserauthServerOptions } from '@hawser/userauth';
import { merged, numberOption } from '@hawser/wire';
import { JoinedMachine, type DataWatch, type MachineEvent, type MachineOptions } from './joined-machine.ts';
import { loginExtensions } from './login-extensions.ts';

export interface ServerMachineOptions
  extends
    MachineOptions,
    DataWatch,
    Pick<UserauthServerOptions, 'methods' | 'banner' | 'maxAttempts' | 'changesPasswords'> {
  /** The private halves stay with the caller, who answers the `sign` events. */
  readonly hostKeys: readonly PublicKey[];
}

type ServerOnlyEvent = HostSignatureDecision | UserauthServerEvent;
export type ServerMachineEvent = MachineEvent | ServerOnlyEvent;

/** A whole SSH server for one connection, without I/O. */
export class ServerMachine extends JoinedMachine<ServerOnlyEvent> {
  declare protected userauth: UserauthServer | undefined;
  readonly #login: ReturnType<typeof loginOptions>;

  /** `model` is an earlier machine with the same options. Sharing what it has checked saves time and memory. */
  constructor(options: ServerMachineOptions, now: number, model?: ServerMachine) {
    const login = model ? model.#login : loginOptions(options);
    const extensions = model ? undefined : loginExtensions(login.signatureAlgorithms);
    super(options, { role: 'server', extensions }, now, model);
    this.#login = login;
  }

  protected get holdsInput(): boolean {
    return this.userauth?.deciding ?? false;
  }

  protected startLogin(sessionId: Uint8Array): undefined {
    this.userauth = new UserauthServer(sessionId, merged(this.#login, { hostKey: this.transport.hostKey }));
  }
}

function loginOptions({ methods, banner, maxAttempts, changesPasswords, crypto, algorithms }: ServerMachineOptions) {
  const signatureAlgorithms = resolveAlgorithms(algorithms).userKey;
  // A bad limit is reported now, and not to the first client that tries to log in.
  numberOption('maxAttempts', maxAttempts, 1);
  return { methods, banner, maxAttempts, changesPasswords, crypto, signatureAlgorithms };
}
