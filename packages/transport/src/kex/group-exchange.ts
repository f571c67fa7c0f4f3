/** RFC 4419: the server chooses the group, of a size that the client asked for. */
import type { DhGroup, HashName } from '@hawser/crypto';
import { concatBytes, message, mpint, string, uint32, unsignedMpint } from '@hawser/wire';
import { clientInGroup, serverInGroup } from './diffie-hellman.ts';
import { exchangeFailed, expectMessage, type KexMethod, type Outcome } from './method.ts';
import { MODP_SIZES, modpGroup } from './modp-groups.ts';

export const GexRequestOld = message(30, 'KEX_DH_GEX_REQUEST_OLD', 'RFC 4419 §5', { preferred: uint32 });

export const GexRequest = message(34, 'KEX_DH_GEX_REQUEST', 'RFC 4419 §3', {
  min: uint32,
  preferred: uint32,
  max: uint32,
});

export const GexGroup = message(31, 'KEX_DH_GEX_GROUP', 'RFC 4419 §3', { prime: mpint, generator: mpint });

export const GexInit = message(32, 'KEX_DH_GEX_INIT', 'RFC 4419 §3', { e: unsignedMpint });

export const GexReply = message(33, 'KEX_DH_GEX_REPLY', 'RFC 4419 §3', {
  hostKey: string,
  f: unsignedMpint,
  signature: string,
});

/** Sizes of a prime, in bits. */
interface GroupRequest {
  readonly min: number;
  readonly preferred: number;
  readonly max: number;
}

export interface GroupExchangeOptions {
  /** What a client asks for, and holds the server to. From 1,024 to 8,192. */
  readonly request: GroupRequest;
  /** What a server gives a client that takes none of the groups of RFC 3526. */
  readonly lastResort?: () => DhGroup;
}

/** The minimum is that of RFC 8270. */
export const diffieHellmanGroupExchangeSha256 = /* @__PURE__ */ groupExchange(
  'diffie-hellman-group-exchange-sha256',
  'sha256',
  {
    request: { min: 2048, preferred: 4096, max: 8192 },
  },
);

export function groupExchange(name: string, hash: HashName, { request, lastResort }: GroupExchangeOptions): KexMethod {
  return {
    name,
    hash,
    messages: [GexRequestOld, GexRequest, GexGroup, GexInit, GexReply],

    *client(context) {
      const asked = GexRequest.encode(request);
      context.send(asked);
      const group = yield* expectMessage(GexGroup);
      checkGroup(group, request);
      return covering(asked, group, yield* clientInGroup(context, group, [GexInit, GexReply]));
    },

    *server(context) {
      // A copy, as the bytes are needed after later input has taken their place.
      const asked = new Uint8Array(yield { numbers: [GexRequest.number, GexRequestOld.number] });
      const group = chooseGroup(readRequest(asked), lastResort);
      context.send(GexGroup.encode(group));
      return covering(asked, group, yield* serverInGroup(context, group, [GexInit, GexReply]));
    },
  };
}

function readRequest(payload: Uint8Array): GroupRequest {
  if (payload[0] === GexRequestOld.number) return { ...GexRequestOld.decode(payload), min: 0, max: Infinity };
  const { min, preferred, max } = GexRequest.decode(payload);
  if (min > preferred || preferred > max) {
    throw exchangeFailed(`the client prefers a group of ${preferred} bits, outside its own range of ${min} to ${max}`);
  }
  return { min, preferred, max };
}

/** §3: the smallest that is large enough, or else the largest. */
function chooseGroup(request: GroupRequest, lastResort: (() => DhGroup) | undefined): DhGroup {
  const sizes = MODP_SIZES.filter((size) => isWithin(size, request));
  const size = sizes.find((each) => each >= request.preferred) ?? sizes.at(-1);
  const group = size === undefined ? lastResort?.() : modpGroup(size);
  if (group && isWithin(sizeOf(group), request)) return group;
  throw exchangeFailed(`the client wants a group of ${request.min} to ${request.max} bits, and we have none`);
}

/** A test of the prime would take seconds and prove little: the server signs the group, and knows the secret anyway. */
function checkGroup(group: DhGroup, request: GroupRequest): void {
  const { prime, generator } = group;
  if (prime % 2n !== 1n) throw exchangeFailed("the modulus of the server's group is not a prime");
  if (!isWithin(sizeOf(group), request)) {
    throw exchangeFailed(
      `the server's group has ${sizeOf(group)} bits, and we asked for ${request.min} to ${request.max}`,
    );
  }
  if (generator <= 1n || generator >= prime - 1n)
    throw exchangeFailed("the generator of the server's group is out of range");
}

/** The fields of the request, in whichever form it had, and of the group come before e and f in the exchange hash. */
function covering<T extends Outcome>(request: Uint8Array, group: DhGroup, outcome: T): T {
  const fields = [request, GexGroup.encode(group)].map((payload) => payload.subarray(1));
  return { ...outcome, publicValues: concatBytes([...fields, outcome.publicValues]) };
}

function sizeOf({ prime }: DhGroup): number {
  return prime.toString(2).length;
}

function isWithin(size: number, { min, max }: GroupRequest): boolean {
  return size >= min && size <= max;
}
