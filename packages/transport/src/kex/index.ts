/** What the package exports for writing a key exchange method. */
export type { KexMethod } from './method.ts';
