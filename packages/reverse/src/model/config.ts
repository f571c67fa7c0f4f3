/** The `ietf-reverse-ssh` model (draft-ietf-netconf-reverse-ssh-00 §6) as an object. */

/** As a user writes it. */
export interface CallHomeConfig {
  readonly applications: readonly CallHomeApplication[];
}

export interface CallHomeApplication {
  readonly name: string;
  readonly description?: string | undefined;
  /** In the order to try them. The default port is 4334, or 4335 for TLS. */
  readonly servers: readonly { readonly host: string; readonly port?: number | undefined }[];
  /** Without it, the connection is persistent. */
  readonly periodicConnection?: Partial<PeriodicConnection> | undefined;
  /** The names of the keys to advertise, in order. */
  readonly hostKeys: readonly string[];
  readonly keepAliveStrategy?: Partial<KeepAliveStrategy> | undefined;
  readonly reconnectStrategy?: Partial<ReconnectStrategy> | undefined;
  /** Default: 'ssh'. */
  readonly transport?: 'ssh' | 'tls' | undefined;
}

export interface PeriodicConnection {
  /** The longest time between calls. Default: 5. */
  readonly timeoutMins: number;
  /** How long a call stays up after the last data. Default: 30. */
  readonly lingerSecs: number;
}

export interface KeepAliveStrategy {
  /** Default: 15. With 0, none are sent. */
  readonly intervalSecs: number;
  /** How many may go unanswered. Default: 3. */
  readonly countMax: number;
}

export interface ReconnectStrategy {
  /** Default: 'first-listed'. */
  readonly startWith: 'first-listed' | 'last-connected';
  /** The time between attempts. Default: 5. */
  readonly intervalSecs: number;
  /** Attempts at one server before the next is tried. Default: 3. */
  readonly countMax: number;
}

/** Checked, and with the defaults filled in. */
export interface CheckedCallHomeConfig extends CallHomeConfig {
  readonly applications: readonly CheckedCallHomeApplication[];
}

export interface CheckedCallHomeApplication extends CallHomeApplication {
  readonly servers: readonly CallHomeServer[];
  readonly periodicConnection?: PeriodicConnection;
  readonly keepAliveStrategy: KeepAliveStrategy;
  readonly reconnectStrategy: ReconnectStrategy;
  readonly transport: 'ssh' | 'tls';
}

export interface CallHomeServer {
  readonly host: string;
  readonly port: number;
}
