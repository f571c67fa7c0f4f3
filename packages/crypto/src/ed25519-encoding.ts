// RFC 8032 §5.1. To ask noble for them would have it build the curve, which the Node provider has no other use for.
const P = 2n ** 255n - 19n;
const L = 2n ** 252n + 27742317777372353535851937790883648493n;

const Y_OF_ORDER_8 = 0x05fc536d880238b13933c6d305acdfd5f098eff289f4c345b027b2c28f95e826n;
/** The points of order 1, 2, 4 and 8. */
const SMALL_ORDER_YS = [1n, P - 1n, 0n, Y_OF_ORDER_8, P - Y_OF_ORDER_8];

/**
 * The checks that libraries, and even versions of Node, differ on. Coordinates and S must be reduced (RFC 8032 §5.1.3
 * and §5.1.7). Neither point may be of small order: anybody can sign for such a key, and no honest R is one.
 */
export function isWellFormedEd25519(publicKey: Uint8Array, signature: Uint8Array): boolean {
  return (
    publicKey.length === 32 &&
    signature.length === 64 &&
    isReducedAndOfLargeOrder(publicKey) &&
    isReducedAndOfLargeOrder(signature) &&
    numberAt(signature, 32) < L
  );
}

function isReducedAndOfLargeOrder(point: Uint8Array): boolean {
  // A point and its negative have the same order, so the sign of x can be dropped.
  const y = BigInt.asUintN(255, numberAt(point, 0));
  return y < P && !SMALL_ORDER_YS.includes(y);
}

/** 32 little-endian bytes. The usual way, through hexadecimal, would add a tenth to each verification. */
function numberAt(bytes: Uint8Array, start: number): bigint {
  const view = new DataView(bytes.buffer, bytes.byteOffset + start, 32);
  return [24, 16, 8, 0].reduce((number, at) => (number << 64n) | view.getBigUint64(at, true), 0n);
}
