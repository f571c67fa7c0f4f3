/** What two KEXINITs come to (RFC 4253 §7.1). It goes by the names that were sent, so a script can send any. */
import type { SignatureAlgorithm } from '@hawser/keys';
import type { Cipher, Compression, KexMethod, Mac } from '@hawser/transport';
import { algorithmNamed, SIGNALS, type Kind, type Proposal } from './catalogue.ts';

export interface Agreement {
  readonly kex: KexMethod;
  readonly hostKey: SignatureAlgorithm;
  /** By sender. */
  readonly client: Suite;
  readonly server: Suite;
}

export interface Suite {
  readonly cipher: Cipher;
  readonly mac: Mac | undefined;
  readonly compression: Compression;
}

/** Undefined if some list has nothing in common that we can speak. */
export function negotiate(client: Proposal, server: Proposal): Agreement | undefined {
  type List = Exclude<keyof Proposal, 'cookie' | 'firstKexPacketFollows' | 'reserved'>;
  const choose = <K extends Kind>(kind: K, list: List) =>
    algorithmNamed(
      kind,
      client[list].find((name) => server[list].includes(name)),
    );
  const suite = (way: 'ClientToServer' | 'ServerToClient'): Suite | undefined => {
    const [cipher, compression] = [choose('cipher', `cipher${way}`), choose('compression', `compression${way}`)];
    const mac = cipher?.kind === 'aead' ? undefined : choose('mac', `mac${way}`);
    return cipher && compression && (mac ?? cipher.kind === 'aead') ? { cipher, mac, compression } : undefined;
  };
  const [kex, hostKey] = [choose('kex', 'kex'), choose('hostKey', 'hostKey')];
  const [fromClient, fromServer] = [suite('ClientToServer'), suite('ServerToClient')];
  return kex && hostKey && fromClient && fromServer && { kex, hostKey, client: fromClient, server: fromServer };
}

export function isStrict(client: Proposal, server: Proposal): boolean {
  return ([0, 1] as const).some(
    (i) => client.kex.includes(SIGNALS.client.strict[i]) && server.kex.includes(SIGNALS.server.strict[i]),
  );
}

export function isWrongGuess(guesser: Proposal, other: Proposal): boolean {
  return guesser.firstKexPacketFollows && (guesser.kex[0] !== other.kex[0] || guesser.hostKey[0] !== other.hostKey[0]);
}
