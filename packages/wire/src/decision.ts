import { SshError } from './errors.ts';

/**
 * Guards a decision, which is an event that is answered exactly once. Wrap each way of answering in the returned
 * function: the first answer runs, and a second is the caller's mistake.
 */
export function answeredOnce(): <A extends unknown[], R>(answer: (...args: A) => R) => (...args: A) => R {
  let answered = false;
  return (answer) =>
    (...args) => {
      if (answered) throw new SshError('INVALID_STATE', 'This decision has already been answered.');
      answered = true;
      return answer(...args);
    };
}
