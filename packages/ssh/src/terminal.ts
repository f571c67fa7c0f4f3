import type { TerminalModes } from '@hawser/connection';

/** RFC 4254 §6.2. A dimension that is not known is 0. */
export interface TerminalSize {
  readonly columns: number;
  readonly rows: number;
  /** In pixels. */
  readonly width: number;
  readonly height: number;
}

/** The terminal that a client asked for. */
export interface Terminal extends TerminalSize {
  /** The value for TERM: printable ASCII, and possibly empty. */
  readonly term: string;
  readonly modes: TerminalModes;
}
