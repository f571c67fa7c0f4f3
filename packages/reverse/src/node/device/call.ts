/** One call, as the code that keeps the schedule and the code that carries it over SSH or TLS share it. */
import type { Negotiated } from '@hawser/transport';
import type { SshError } from '@hawser/wire';
import type { CheckedCallHomeApplication, CallHomeServer } from '../../model/config.ts';

export interface Login {
  readonly username: string;
  /** What the key exchange agreed. A call over TLS has none. */
  readonly algorithms?: Negotiated | undefined;
}

export interface Call {
  readonly application: CheckedCallHomeApplication;
  readonly server: CallHomeServer;
  /** Start no more sessions, and close when those that owe an answer have ended. */
  readonly hangUp: AbortSignal;
  /** Read no further rpc, and answer those that are under way. It comes with `hangUp`, or later. */
  readonly stopReading: AbortSignal;
  /** There is no more time for those answers. It never comes before `hangUp`. */
  readonly cutOff: AbortSignal;
  readonly onLogin: (login: Login) => void;
  readonly onData: () => void;
}

export interface Carrier {
  /** Why an application cannot use that host key, if it cannot. A manager may get to read it. */
  objection(hostKey: string): string | undefined;
  /** Settles when the socket has been let go: with the reason that the call ended, or with why it failed. */
  carry(call: Call): Promise<SshError>;
}

export function whenAborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => (signal.aborted ? resolve() : signal.addEventListener('abort', () => resolve())));
}
