/** Public values that must end an exchange. Each is a good one with one thing changed. */
import { bigIntToBytes, bytesToBigInt, concatBytes } from '@hawser/wire';
import { flipped, fromHex } from './files.ts';

const ORDER_EIGHT = 'e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800';

export function invalidExchanges(valid, groups) {
  const firstOfEach = valid.filter(({ method }, i) => method !== valid[i - 1]?.method);
  return firstOfEach.flatMap(({ method, group, request, ...sides }) =>
    ['client', 'server'].flatMap((sender) => {
      const bad = group ? numbers(groups[group].p) : points(method, sides[sender].public, sender);
      // The check is the same both ways, so the server's side has one case alone.
      return bad
        .slice(0, sender === 'client' ? undefined : 1)
        .map(([value, error, reason]) => ({ method, request, group, sender, public: value, error, reason }));
    }),
  );
}

function numbers(prime) {
  const nearP = (offset) => concatBytes([Uint8Array.of(0), bigIntToBytes(bytesToBigInt(prime) + offset)]);
  return [
    [Uint8Array.of(1), 'out-of-range', 'It is 1, so K would be 1.'],
    [new Uint8Array(0), 'out-of-range', 'It is 0, so K would be 0.'],
    [nearP(-1n), 'out-of-range', 'It is p - 1, so K would be 1 or p - 1 (RFC 8268 §4).'],
    [nearP(0n), 'out-of-range', 'It is p.'],
    [Uint8Array.of(0x80, 2), 'out-of-range', 'It is negative: the top bit of an mpint is its sign.'],
  ];
}

function points(method, good, sender) {
  const width = { 25519: 32, 448: 56, p256: 65, p384: 97, p521: 133 }[/25519|448|p\d{3}(?=-|$)/.exec(method)[0]];
  const ending = (point) => concatBytes([good.subarray(0, -width), point]);
  const zero = new Uint8Array(width);
  const bad = method.includes('nistp')
    ? [
        [flipped(good, -1), 'bad-point', 'The point is not on the curve.'],
        [ending(zero.with(0, 4)), 'bad-point', 'The point is (0, 0), which some libraries take for infinity.'],
      ]
    : [
        [ending(zero), 'bad-point', 'The point is 0, so the secret is all zeros (RFC 8731 §3).'],
        [ending(zero.with(0, 1)), 'bad-point', 'The point is 1, so the secret is all zeros.'],
      ];
  if (width === 32) bad.push([ending(fromHex(ORDER_EIGHT)), 'bad-point', 'The point has order 8.']);
  bad.push([good.subarray(0, -1), 'bad-length', 'It is one byte short.']);
  if (method.startsWith('mlkem') && sender === 'client') {
    const reason = 'The first coefficient of the ML-KEM key is q (FIPS 203 §7.2).';
    bad.push([good.with(0, 0x01).with(1, (good[1] & 0xf0) | 0x0d), 'bad-kem-key', reason]);
  }
  return bad;
}
