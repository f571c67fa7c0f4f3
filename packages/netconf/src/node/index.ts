export * from '../index.ts';
export { fileDatastore } from './file-datastore.ts';
export type { CertToNameEntry } from './tls/cert-to-name.ts';
export { connectNetconfTls, type NetconfTlsOptions } from './tls/client.ts';
export type { TlsPeer } from './tls/peer.ts';
export { serveNetconfTls, type NetconfTlsServerOptions, type NetconfTlsSession } from './tls/server.ts';
