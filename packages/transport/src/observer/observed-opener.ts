/** The stack's own packet protection, for a reader that has nobody to hide its failures from. */
import type { CryptoProvider } from '@hawser/crypto';
import type { Opener } from '../ciphers/cipher.ts';
import { protectionFor, type DirectionKeys } from '../key-derivation.ts';
import type { AgreedDirection } from '../negotiation.ts';
import { Unreadable } from './observations.ts';

const NONE = /* @__PURE__ */ new Uint8Array(0);

export function openerFor(
  direction: AgreedDirection,
  given: Partial<DirectionKeys>,
  crypto: CryptoProvider,
): { opener: Opener; macChecked: boolean } {
  const { cipher, mac } = direction;
  const macChecked = !mac || given.macKey !== undefined;
  const keys = {
    iv: fitted(given.iv, cipher.ivLength, `${cipher.name} needs an IV`),
    key: fitted(given.key, cipher.keyLength, `${cipher.name} needs a key`),
    macKey: mac && macChecked ? fitted(given.macKey, mac.keyLength, `${mac.name} needs a key`) : NONE,
  };

  // Without its key, the MAC is taken to be whatever the packet says that it is.
  let claimed: Uint8Array = NONE;
  const used =
    direction.mac && !macChecked
      ? { ...direction, mac: { ...direction.mac, authenticator: () => () => claimed } }
      : direction;
  const inner = protectionFor(used, keys, crypto).opener();
  const { blockSize, lengthIsInBlocks, headLength, tagLength } = inner;
  // It has no feignCheck, so a fault under CBC shows where it is.
  const opener: Opener = {
    blockSize,
    lengthIsInBlocks,
    headLength,
    tagLength,
    length: (head, sequence) => inner.length(head, sequence),
    open(packet, sequence) {
      if (!macChecked) claimed = packet.subarray(packet.length - tagLength);
      return inner.open(packet, sequence);
    },
  };
  return { opener, macChecked };
}

/** A key is the start of a longer hash (RFC 4253 §7.2), and some programs print all of that. */
function fitted(bytes: Uint8Array | undefined, length: number, need: string): Uint8Array {
  const given = bytes ?? NONE;
  if (given.length >= length) return given.subarray(0, length);
  const [kind, found] = bytes
    ? (['wrong-key', `the one given has ${bytes.length}`] as const)
    : (['no-key', 'none was given'] as const);
  throw new Unreadable(kind, `${need} of ${length} bytes, and ${found}.`);
}
