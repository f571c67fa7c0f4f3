/** The sessions of one SSH call that may owe the manager an answer, which a hang-up must not lose. */
import type { ServerOptions, Session, SessionHandler } from '@hawser/ssh';
import { whenAborted } from './call.ts';

type Handlers<User> = Pick<ServerOptions<User>, 'exec' | 'shell' | 'subsystems'>;

/** An rpc is answered once its session has had EOF, and a command when it ends. Anything else may never end. */
type Kind = 'netconf' | 'command' | 'endless';

export class OpenSessions<User> {
  readonly #owing = new Map<Session<User>, Kind>();
  #isFinishing = false;

  /** The same handlers, with their sessions followed. */
  handlers({ exec, shell, subsystems }: Handlers<User>): Handlers<User> {
    const followed = Object.entries(subsystems ?? {}).map(
      ([name, handler]) => [name, this.#follow(handler, name === 'netconf' ? 'netconf' : 'endless')] as const,
    );
    return {
      exec: this.#follow(exec, 'command'),
      shell: this.#follow(shell, 'endless'),
      subsystems: subsystems && (Object.fromEntries(followed) as typeof subsystems),
    };
  }

  /** Resolves when the manager has closed those channels too, which shows that it has had all that they carried. */
  async finish(stopReading: AbortSignal): Promise<void> {
    this.#isFinishing = true;
    void whenAborted(stopReading).then(() => {
      for (const [session, kind] of this.#owing) if (kind === 'netconf') session.stdin.discard();
    });
    await Promise.all([...this.#owing.keys()].map(({ signal }) => whenAborted(signal)));
  }

  #follow<S extends Session<User>>(handler: SessionHandler<S> | undefined, kind: Kind): SessionHandler<S> | undefined {
    if (!handler) return undefined;
    return (session) => {
      if (this.#isFinishing) return session.stderr.write('The device is hanging up.\n').then(() => 1);
      if (kind !== 'endless') {
        this.#owing.set(session, kind);
        void whenAborted(session.signal).then(() => this.#owing.delete(session));
      }
      return handler(session);
    };
  }
}
