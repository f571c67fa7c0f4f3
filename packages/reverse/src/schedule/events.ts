import type { CheckedApplication, CheckedServer } from '../model/config.ts';

export type HangUpReason = 'idle' | 'changed' | 'removed';

export type CallScheduleEvent =
  /** Open a connection, and report on it under the number `call`. The caller limits the time until login. */
  | {
      readonly type: 'dial';
      readonly call: number;
      readonly application: CheckedApplication;
      readonly server: CheckedServer;
    }
  /** End that call, however far it has got. The schedule has forgotten it, and ignores reports on it. */
  | {
      readonly type: 'hang-up';
      readonly call: number;
      readonly application: CheckedApplication;
      readonly reason: HangUpReason;
    }
  /** For a log: the next call is due at `until`. */
  | {
      readonly type: 'wait';
      readonly application: CheckedApplication;
      readonly server: CheckedServer;
      readonly until: number;
    };
