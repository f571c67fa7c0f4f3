export function hasMethod(value: unknown, name: PropertyKey): boolean {
  return typeof (Object(value) as Record<PropertyKey, unknown>)[name] === 'function';
}
