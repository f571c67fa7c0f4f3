/** The ways in which a script stops before its end. Every text in them is safe to show. */

/** The target did something other than what the check wanted. */
export class Deviation extends Error {
  readonly expected: string;
  readonly got: string;

  constructor(expected: string, got: string) {
    super(`Expected ${expected}, but got ${got}.`);
    this.expected = expected;
    this.got = got;
  }
}

/** The target sent DISCONNECT, or closed the connection. */
export class Ended extends Deviation {
  /** Undefined if there was no DISCONNECT. */
  readonly reason: number | undefined;

  constructor(expected: string, got: string, reason?: number) {
    super(expected, got);
    this.reason = reason;
  }
}

/** The connection stayed open, and nothing came. */
export class Silence extends Deviation {}

/** The check does not apply, for the reason in the message. */
export class Skip extends Error {}

export function ensure(holds: unknown, expected: string, got: string): asserts holds {
  if (!holds) throw new Deviation(expected, got);
}

export function skip(reason: string): never {
  throw new Skip(reason);
}
