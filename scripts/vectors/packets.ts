/** The binary packet protocol (RFC 4253 §6), under each cipher, MAC and compression. */
import { nodeProvider } from '@hawser/crypto';
import { seededRandom } from '@hawser/testkit';
import { concatBytes, encodeUtf8, Writer } from '@hawser/wire';
import { unprotected } from '../../packages/transport/src/ciphers/unprotected.ts';
import { protectionFor } from '../../packages/transport/src/key-derivation.ts';
import { OutputBuffer } from '../../packages/transport/src/output-buffer.ts';
import { PacketWriter } from '../../packages/transport/src/packet-writer.ts';
import { algorithms, named } from './algorithms.ts';
import { flipped } from './files.ts';

const channelData = (data) => new Writer().byte(94).uint32(0).string(encodeUtf8(data)).finish();
const VERSE = 'Heave away, haul away. '.repeat(4);

/** The shortest payload, the two lengths that need the least padding under one framing or the other, and long ones. */
const PAYLOADS = [Uint8Array.of(52), ...['ab', 'abcdef', VERSE, VERSE].map(channelData)];

/** The sealer and opener of a vector, whose keys are bytes. */
export function protectionOf({ cipher, mac, ...keys }, crypto) {
  if (cipher === 'none') return { sealer: () => unprotected, opener: () => unprotected };
  return protectionFor({ cipher: named('cipher', cipher), mac: mac && named('mac', mac) }, keys, crypto);
}

/** Each of `packets` gives its payload, as it is after compression, and its padding, or a function that draws that. */
export function seal(suite, sequence, packets, crypto = nodeProvider) {
  const output = new OutputBuffer();
  let draw, padding;
  const writer = new PacketWriter(output, (length) => (padding = draw(length)));
  writer.newKeys(protectionOf(suite, crypto).sealer(), false);
  writer.counter.sequence = sequence;
  return packets.map(({ payload, random }) => {
    const { sequence } = writer.counter;
    draw = random;
    writer.write([payload]);
    return { sequence, padding, wire: concatBytes(output.take()) };
  });
}

function suiteOf(cipher, mac, compression = 'none') {
  const random = seededRandom(`keys ${cipher} ${mac ?? ''}`);
  const { ivLength = 0, keyLength = 0, kind = 'aead' } = cipher === 'none' ? {} : named('cipher', cipher);
  if (kind === 'aead') mac = undefined;
  const macKey = random(mac ? named('mac', mac).keyLength : 0);
  return { cipher, mac, compression, iv: random(ivLength), key: random(keyLength), macKey };
}

function run(suite, { sequence = 3, note } = {}) {
  const compress = named('compression', suite.compression).compressor();
  const random = seededRandom('padding');
  const bodies = PAYLOADS.map((payload) => ({ payload: compress(payload).slice(), random }));
  const packets = seal(suite, sequence, bodies).map(({ sequence, ...sent }, i) => {
    const compressed = suite.compression === 'none' ? undefined : bodies[i].payload;
    return { sequence, payload: PAYLOADS[i], compressed, ...sent };
  });
  return { note, ...suite, packets };
}

export function packets() {
  const names = (kind) => algorithms[kind].map(({ name }) => name);
  const framings = [
    suiteOf('aes128-ctr', 'hmac-sha2-256'),
    suiteOf('aes128-ctr', 'hmac-sha2-256-etm@openssh.com'),
    suiteOf('aes128-cbc', 'hmac-sha1'),
    suiteOf('aes128-gcm@openssh.com'),
    suiteOf('chacha20-poly1305@openssh.com'),
  ];
  const [ctr, , , gcm] = framings;
  const nearlyFull = (iv, from) => iv.map((byte, i) => (i < from ? byte : 0xff)).with(-1, 0xfe);
  const valid = [
    ...['none', ...names('cipher')].map((cipher) => run(suiteOf(cipher, 'hmac-sha2-256'))),
    ...names('mac').map((mac) => run(suiteOf('aes256-ctr', mac))),
    run(suiteOf('aes128-cbc', 'hmac-sha2-256-etm@openssh.com')),
    run(suiteOf('3des-cbc', 'hmac-sha1-etm@openssh.com')),
    ...names('compression')
      .filter((name) => name !== 'none')
      .map((name) => run(suiteOf('aes128-ctr', 'hmac-sha2-256', name))),
    ...framings.map((suite) => run(suite, { sequence: 2 ** 32 - 2, note: 'The sequence number wraps.' })),
    run({ ...ctr, iv: nearlyFull(ctr.iv, 0) }, { note: 'The counter wraps, in all its 128 bits.' }),
    run({ ...gcm, iv: nearlyFull(gcm.iv, 4) }, { note: 'The invocation counter wraps, and the fixed field stays.' }),
  ];
  return {
    valid,
    invalid: [...framings.flatMap(tampered), ...[suiteOf('none'), ...framings].flatMap(misshapen), ...badZlib()],
  };
}

const sealOne = (suite, payload) => seal(suite, 3, [{ payload, random: seededRandom('padding') }])[0].wire;

function tampered(suite) {
  const wire = sealOne(suite, channelData(VERSE));
  const cases = [
    [3, flipped(wire, -1), 'The last byte of the tag was changed.'],
    [3, flipped(wire, 40), 'One bit of the ciphertext was changed.'],
  ];
  // GCM has a counter of its own, and under ChaCha20 the sequence number decrypts the length as well.
  const error = suite.cipher.includes('chacha') ? 'bad-length' : 'bad-mac';
  if (!suite.cipher.includes('gcm')) cases.push([4, wire, 'It was sealed as packet 3.', error]);
  return cases.map(([sequence, wire, reason, error = 'bad-mac']) => ({ ...suite, sequence, wire, error, reason }));
}

/** These have a good tag, so only the checks on the lengths can refuse them. */
function misshapen(suite) {
  const sealer = () => protectionOf(suite, nodeProvider).sealer();
  const size = sealer().lengthIsInBlocks ? 28 : 32;
  return [
    [size, 3, 'bad-padding', 'There are three bytes of padding, and four is the least.'],
    [size, size, 'bad-padding', 'The padding is longer than what follows padding_length.'],
    [size - 1, 4, 'bad-length', 'The packet is not a whole number of blocks.'],
    [2 ** 32 - 32 + (size % 16), 4, 'bad-length', 'The packet_length is nearly 2^32.'],
  ].map(([length, paddingLength, error, reason]) => {
    const body = new Uint8Array(size - 1).fill(2);
    const packet = new Writer().uint32(length).byte(paddingLength).bytes(body).finish();
    return { ...suite, sequence: 3, wire: concatBytes(sealer().seal(packet, 3)), error, reason };
  });
}

function badZlib() {
  const suite = suiteOf('aes128-ctr', 'hmac-sha2-256', 'zlib');
  const good = named('compression', 'zlib').compressor()(channelData(VERSE)).slice();
  return [
    [good.subarray(2), 'It is raw deflate, without the zlib header.'],
    [good.with(2, good[2] | 6), 'The first block has the reserved type 3.'],
  ].map(([payload, reason]) => ({ ...suite, sequence: 3, wire: sealOne(suite, payload), error: 'bad-zlib', reason }));
}
