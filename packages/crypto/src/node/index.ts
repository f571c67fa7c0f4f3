export * from '../index.ts';
// A name that is exported here takes precedence over the same name in the line above.
export { nodeProvider, nodeProvider as defaultProvider } from './provider.ts';
