export * from '../index.ts';
export { conformClient, type ClientRunOptions } from './conform-client.ts';
export { conformServer, type ServerRunOptions } from './conform-server.ts';
