import { printable, SshError } from '@hawser/wire';
import type { Check } from './check.ts';
import { Deviation, Skip } from './outcomes.ts';
import { Trial, type Bench, type TranscriptLine } from './trial.ts';

export type CheckResult = Pick<Check, 'id' | 'section' | 'level' | 'says'> & {
  readonly milliseconds: number;
} & Outcome;

/** Every text is safe to show. */
type Outcome =
  | { readonly verdict: 'pass' }
  | { readonly verdict: 'skipped'; readonly reason: string }
  | {
      readonly verdict: 'fail' | 'warning';
      /** The algorithm or the case that it went wrong with, if the check has several. */
      readonly subject: string | undefined;
      readonly expected: string;
      readonly got: string;
      /** The last messages, both ways. */
      readonly transcript: readonly TranscriptLine[];
    };

/** Anything but a Deviation or a Skip is no verdict on the target, and is thrown on. */
export async function runCheck(check: Check, bench: Bench): Promise<CheckResult> {
  const { id, section, level, says } = check;
  const start = Date.now();
  const trial = new Trial(bench);
  const outcome = await judge(check, trial).finally(() => trial.hangUp());
  return { id, section, level, says, ...outcome, milliseconds: Date.now() - start };
}

async function judge({ id, level, run }: Check, trial: Trial): Promise<Outcome> {
  try {
    await run(trial);
  } catch (error) {
    if (error instanceof Skip) return { verdict: 'skipped', reason: printable(error.message) };
    if (!(error instanceof Deviation)) throw error;
    const [expected, got] = [printable(error.expected), printable(error.got, { maxLength: 1000 })];
    const { subject, transcript } = trial;
    return { verdict: level === 'MUST' ? 'fail' : 'warning', subject, expected, got, transcript };
  }
  if (!trial.wasAnswered) throw new SshError('INTERNAL', `The check ${id} passed without talking to the target.`);
  return { verdict: 'pass' };
}
