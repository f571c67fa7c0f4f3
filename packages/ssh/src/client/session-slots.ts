import { SshError } from '@hawser/wire';

const MAX_TRIES = 20;

/**
 * sshd frees a closed session only after it has handled all the packets that came with the CLOSE, so at its limit it
 * refuses an OPEN that follows closely. Nothing has run by then, and so it is safe to ask again.
 */
export class SessionSlots {
  #open = 0;
  #closes = 0;

  taken(): void {
    this.#open++;
  }

  readonly freed = (hadOpened: boolean): void => {
    this.#open--;
    if (hadOpened) this.#closes++;
  };

  async retry<T>(attempt: () => Promise<T>): Promise<T> {
    for (let tries = 1, settled = 0; ; tries++) {
      const closes = this.#closes;
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof SshError) || error.code !== 'CHANNEL_REFUSED') throw error;
        if (this.#closes === settled || tries === MAX_TRIES) throw this.#open > 0 ? atLimit(error, this.#open) : error;
        settled = closes;
      }
    }
  }
}

function atLimit(refusal: SshError, open: number): SshError {
  const hint = `Other sessions open or opening: ${open}. sshd allows MaxSessions at once, 10 by default.`;
  return new SshError('CHANNEL_REFUSED', `${refusal.message.replace(/\.?$/, '.')} ${hint}`);
}
