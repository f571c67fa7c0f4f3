import type { Progress } from '@hawser/conformance';
import { note } from '../output.ts';

const THROTTLED =
  'The target is turning connections away, so the run waits. For sshd, see PerSourcePenaltyExemptList and MaxStartups.';

/** One line on a terminal, rewritten in place. A log gets only the word that the run is being throttled. */
export class ProgressLine {
  readonly #isShown = process.stderr.isTTY && process.env.TERM !== 'dumb';
  #faults = 0;
  #hasToldOfThrottling = false;

  readonly show = ({ done, total, result }: Progress): void => {
    if (result?.verdict === 'fail') this.#faults++;
    if (!result && !this.#hasToldOfThrottling) {
      this.#hasToldOfThrottling = true;
      this.clear();
      note(THROTTLED);
    }
    const line = `${done}/${total}, ${this.#faults} failed  ${result?.id ?? 'waiting…'}`;
    if (this.#isShown) process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  };

  clear(): void {
    if (this.#isShown) process.stderr.write('\r\x1b[K');
  }
}
