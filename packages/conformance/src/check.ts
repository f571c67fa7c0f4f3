import type { Role } from '@hawser/wire';
import type { Trial } from './trial.ts';

/** One requirement that can be seen from outside, and the script that tries it. */
export interface Check {
  /** Stable, since baselines name it: an area, a dot, and some words, such as 'packet.bad-mac'. */
  readonly id: string;
  /** Such as 'RFC 4253 §6.4'. */
  readonly section: string;
  /** Breaking a MUST is a failure, and breaking a SHOULD a warning. */
  readonly level: 'MUST' | 'SHOULD';
  /** The kinds of target that it applies to. */
  readonly roles: readonly Role[];
  /** What a target that passes does, in one sentence. */
  readonly says: string;
  /** Passes by returning. */
  readonly run: (trial: Trial) => Promise<void>;
}

type Declare = (id: string, section: string, level: Check['level'], says: string, run: Check['run']) => Check;

function declareFor(...roles: Role[]): Declare {
  return (id, section, level, says, run) => ({ id, section, level, roles, says, run });
}

export const ofServer = /* @__PURE__ */ declareFor('server');
export const ofClient = /* @__PURE__ */ declareFor('client');
export const ofBoth = /* @__PURE__ */ declareFor('server', 'client');
