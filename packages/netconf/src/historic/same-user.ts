/** Deeper than a description of a user, and an end to one that refers to itself. */
const MAX_DEPTH = 6;

/**
 * One login name may stand for several users, told apart by their keys, and a login handler often makes a new object
 * each time. An instance of a class may hide its state, so it is equal only to itself.
 */
export function isSameData(one: unknown, other: unknown): boolean {
  return isSame(one, other, MAX_DEPTH);
}

function isSame(one: unknown, other: unknown, depth: number): boolean {
  if (Object.is(one, other)) return true;
  if (depth === 0 || !isPlain(one) || !isPlain(other)) return false;
  const keys = Reflect.ownKeys(one);
  return (
    keys.length === Reflect.ownKeys(other).length &&
    keys.every((key) => Object.hasOwn(other, key) && isSame(one[key], other[key], depth - 1))
  );
}

function isPlain(value: unknown): value is Record<PropertyKey, unknown> {
  return Array.isArray(value) || (Object(value) === value && Object.getPrototypeOf(value) === Object.prototype);
}
