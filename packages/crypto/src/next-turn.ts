/** Lets timers and I/O run in the middle of a long computation. A resolved promise alone would not. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, 0));
}
