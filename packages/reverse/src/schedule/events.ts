import type { CheckedCallHomeApplication, CallHomeServer } from '../model/config.ts';

export type HangUpReason = 'idle' | 'changed' | 'removed';

export type CallScheduleEvent =
  /** Open a connection, and report on it under the number `call`. The caller limits the time until login. */
  | {
      readonly type: 'dial';
      readonly call: number;
      readonly application: CheckedCallHomeApplication;
      readonly server: CallHomeServer;
    }
  /** End that call, however far it has got. Report when it has ended, since the next call may wait for that. */
  | {
      readonly type: 'hang-up';
      readonly call: number;
      readonly application: CheckedCallHomeApplication;
      readonly reason: HangUpReason;
    }
  /** For a log: the next call is due at `until`. */
  | {
      readonly type: 'wait';
      readonly application: CheckedCallHomeApplication;
      readonly server: CallHomeServer;
      readonly until: number;
    };
