/**
 * What `{ ...first, ...second }` means. On Node 20 a literal that starts with a spread and then adds a key gets a new
 * hidden class each time, which only a full collection frees. Code that runs for each connection uses this instead.
 */
export function merged<First extends object, Second extends object>(
  first: First,
  second: Second,
): Omit<First, keyof Second> & Second {
  return Object.assign({}, first, second);
}
