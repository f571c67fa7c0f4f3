/** RFC 4253 §8, with the groups and hashes of RFC 8268. */
import type { DhGroup, HashName, KeyAgreement } from '@hawser/crypto';
import { message, string, struct, unsignedMpint, type Message } from '@hawser/wire';
import {
  exchangeFailed,
  expectMessage,
  type ClientOutcome,
  type Exchange,
  type KexContext,
  type KexMethod,
  type ServerOutcome,
} from './method.ts';
import { modpGroup } from './modp-groups.ts';

export const DhInit = message(30, 'KEXDH_INIT', 'RFC 4253 §8', { e: unsignedMpint });

export const DhReply = message(31, 'KEXDH_REPLY', 'RFC 4253 §8', {
  hostKey: string,
  f: unsignedMpint,
  signature: string,
});

const PublicValues = struct('e and f', { e: unsignedMpint, f: unsignedMpint });
const SharedSecret = struct('K', { secret: unsignedMpint });

/** Group exchange ends with the same two messages, under other numbers. */
type DhMessages = readonly [
  init: Message<{ e: Uint8Array }>,
  reply: Message<{ hostKey: Uint8Array; f: Uint8Array; signature: Uint8Array }>,
];

export const diffieHellmanGroup14Sha256 = /* @__PURE__ */ diffieHellman('diffie-hellman-group14-sha256', 'sha256', () =>
  modpGroup(2048),
);
export const diffieHellmanGroup16Sha512 = /* @__PURE__ */ diffieHellman('diffie-hellman-group16-sha512', 'sha512', () =>
  modpGroup(4096),
);
export const diffieHellmanGroup18Sha512 = /* @__PURE__ */ diffieHellman('diffie-hellman-group18-sha512', 'sha512', () =>
  modpGroup(8192),
);

/** A method with a fixed group. `group` is called for each exchange, so that nothing is computed on import. */
export function diffieHellman(name: string, hash: HashName, group: () => DhGroup): KexMethod {
  const messages = [DhInit, DhReply] as const;
  return {
    name,
    hash,
    messages,
    client: (context) => clientInGroup(context, group(), messages),
    server: (context) => serverInGroup(context, group(), messages),
  };
}

export function* clientInGroup(
  { crypto, random, send }: KexContext,
  group: DhGroup,
  [Init, Reply]: DhMessages,
): Exchange<ClientOutcome> {
  const ours = crypto.diffieHellman(group, random);
  const e = ours.publicKey;
  send(Init.encode({ e }));
  const { hostKey, f, signature } = yield* expectMessage(Reply);
  return { secret: agree(ours, f), publicValues: PublicValues.encode({ e, f }), hostKey, signature };
}

export function* serverInGroup(
  { crypto, random }: KexContext,
  group: DhGroup,
  [Init, Reply]: DhMessages,
): Exchange<ServerOutcome> {
  const { e } = yield* expectMessage(Init);
  const ours = crypto.diffieHellman(group, random);
  const f = ours.publicKey;
  return {
    secret: agree(ours, e),
    publicValues: PublicValues.encode({ e, f }),
    reply: (hostKey, signature) => Reply.encode({ hostKey, f, signature }),
  };
}

function agree(ours: KeyAgreement, peerValue: Uint8Array): Uint8Array {
  const secret = ours.agree(peerValue);
  if (!secret) throw exchangeFailed("the peer's Diffie-Hellman value is out of range or of low order");
  return SharedSecret.encode({ secret });
}
