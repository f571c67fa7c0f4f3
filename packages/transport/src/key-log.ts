/** The secrets of a key exchange, for those who ask for them in order to read their own traffic. */
import type { CryptoProvider } from '@hawser/crypto';
import { toHex, type Role } from '@hawser/wire';
import { keysFor, type DirectionKeys, type KeyMaterial } from './key-derivation.ts';
import type { Agreed } from './negotiation.ts';

/** Whoever has any of it can read the connection, up to the next exchange. */
export interface KeyLogEntry {
  /** For Wireshark's key log and `hawser inspect`, without a line ending: `COOKIE SHARED_SECRET K`. */
  readonly line: string;
  readonly exchangeHash: Uint8Array;
  readonly sessionId: Uint8Array;
  readonly clientToServer: DirectionKeys;
  readonly serverToClient: DirectionKeys;
}

export function keyLogEntry(
  ourKexInit: Uint8Array,
  agreed: Agreed,
  material: KeyMaterial,
  crypto: CryptoProvider,
): KeyLogEntry {
  const cookie = ourKexInit.subarray(1, 17);
  const keysOf = (sender: Role) =>
    keysFor(sender, sender === 'client' ? agreed.clientToServer : agreed.serverToClient, material, crypto);
  return {
    // Wireshark takes K as it enters the exchange hash, but without its length.
    line: `${toHex(cookie)} SHARED_SECRET ${toHex(material.secret.subarray(4))}`,
    exchangeHash: new Uint8Array(material.exchangeHash),
    sessionId: new Uint8Array(material.sessionId),
    clientToServer: keysOf('client'),
    serverToClient: keysOf('server'),
  };
}
