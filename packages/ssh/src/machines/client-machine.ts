import { resolveAlgorithms, type HostKeyDecision, type TransportOptions } from '@hawser/transport';
import { UserauthClient, type LoginPlan, type UserauthClientEvent } from '@hawser/userauth';
import { answeredOnce, DisconnectReason, merged, SshError } from '@hawser/wire';
import { JoinedMachine, type Extensions, type MachineEvent, type MachineOptions } from './joined-machine.ts';
import { readLoginExtensions } from './login-extensions.ts';

export interface ClientMachineOptions extends MachineOptions, Pick<TransportOptions, 'preferKeyTypes' | 'guessKex'> {}

/** A decision, asked once the host key is trusted: who logs in, and with what? */
export interface CredentialsDecision {
  readonly type: 'credentials';
  readonly answer: (plan: Omit<LoginPlan, 'signatureAlgorithms'>) => void;
  /** Ends the connection, with `error` if one is given. */
  readonly refuse: (error?: SshError) => void;
}

type ClientOnlyEvent = HostKeyDecision | CredentialsDecision | UserauthClientEvent;
export type ClientMachineEvent = MachineEvent | ClientOnlyEvent;

/** A whole SSH client, without I/O. It holds no secret: signatures and passwords are decisions. */
export class ClientMachine extends JoinedMachine<ClientOnlyEvent> {
  /** Until login begins. */
  #algorithms: ClientMachineOptions['algorithms'];
  #awaitsCredentials = false;

  constructor(options: ClientMachineOptions, now: number) {
    super(options, { role: 'client' }, now);
    this.#algorithms = options.algorithms;
  }

  protected get holdsInput(): boolean {
    return this.#awaitsCredentials;
  }

  protected startLogin(sessionId: Uint8Array, peerExtensions: Extensions | undefined): CredentialsDecision {
    this.#awaitsCredentials = true;
    const once = answeredOnce();
    return {
      type: 'credentials',
      answer: once((plan: LoginPlan) => {
        const signatureAlgorithms = resolveAlgorithms(this.#algorithms).userKey;
        const hints = readLoginExtensions(peerExtensions, this.transport.hostKey);
        this.userauth = new UserauthClient(sessionId, merged(plan, { signatureAlgorithms }), hints);
        this.#awaitsCredentials = false;
        this.#algorithms = undefined;
      }),
      refuse: once((error?: SshError) => {
        const reason = DisconnectReason.AUTH_CANCELLED_BY_USER;
        this.disconnect(error ?? new SshError('AUTH_FAILED', 'There are no credentials for this server.', { reason }));
      }),
    };
  }
}
