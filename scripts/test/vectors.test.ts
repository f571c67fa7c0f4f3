/** The two KEMs and the valid exchanges are also read on both providers, by the tests of crypto and transport. */
import { nodeProvider, portableProvider } from '@hawser/crypto';
import { hmacVerifier, PublicKey } from '@hawser/keys';
import { seededRandom } from '@hawser/testkit';
import { bytesToBigInt, concatBytes, SshError, Writer } from '@hawser/wire';
import { expect } from 'chai';
import { Deframer } from '../../packages/netconf/src/core/framing.ts';
import { CompressionStreams } from '../../packages/transport/src/compression/streams.ts';
import { InputBuffer } from '../../packages/transport/src/input-buffer.ts';
import { GexGroup, GexRequest } from '../../packages/transport/src/kex/group-exchange.ts';
import { deriveKey } from '../../packages/transport/src/key-derivation.ts';
import { PacketReader } from '../../packages/transport/src/packet-reader.ts';
import { algorithms, named } from '../vectors/algorithms.ts';
import { computed } from '../vectors/computed.ts';
import { contents, fromHex, hex, readVectors } from '../vectors/files.ts';
import { protectionOf, seal } from '../vectors/packets.ts';
import { loadKeys } from '../vectors/test-keys.ts';
import { codecFor } from '../vectors/wire-types.ts';

const providers = [nodeProvider, portableProvider];

describe('test vectors', () => {
  const { 'key-exchange': keyExchange, ...others } = computed;

  it('key-exchange.json is what npm run vectors writes, for the first seed of each method', async () => {
    const { valid, ...file } = readVectors('key-exchange');
    const first = valid.filter(({ method }, i) => method !== valid[i - 1]?.method);
    expect({ ...file, valid: first }).to.deep.equal(contents('key-exchange', keyExchange(await loadKeys(), 1)));
  });

  for (const [name, make] of Object.entries(others)) {
    it(`${name}.json is what npm run vectors writes`, async () => {
      expect(readVectors(name)).to.deep.equal(contents(name, await make(await loadKeys())));
    });
  }

  for (const [kind, file, field] of [
    ['kex', 'key-exchange', 'method'],
    ['cipher', 'packets', 'cipher'],
    ['mac', 'packets', 'mac'],
    ['compression', 'packets', 'compression'],
    ['signature', 'signatures', 'algorithm'],
    ['hmac', 'hmac-keys', 'algorithm'],
  ]) {
    it(`cover every ${kind} algorithm`, () => {
      const covered = readVectors(file).valid.map((vector) => vector[field]);
      expect(covered).to.include.members(algorithms[kind].map(({ name }) => name));
    });
  }

  it('give each exchange a secret that starts with a zero byte, and one whose top bit is set after it', () => {
    const { valid } = readVectors('key-exchange');
    for (const { name } of algorithms.kex) {
      const secrets = valid.filter(({ method }) => method === name).map(({ sharedSecret }) => sharedSecret);
      for (const start of [/^00[0-7]/m, /^00[89a-f]/m]) expect(secrets.join('\n'), name).to.match(start);
    }
  });

  it('decode as wire types, or are malformed', () => {
    const { valid, invalid } = readVectors('wire-types');
    for (const { type, value, wire } of valid) {
      const { layout, parse } = codecFor(type);
      expect(layout.decode(fromHex(wire)).value, wire).to.deep.equal(parse(value));
    }
    for (const { type, wire, reason } of invalid) {
      expect(() => codecFor(type).layout.decode(fromHex(wire)), reason).to.throw(SshError, /runs past its end/);
    }
  });

  it('name hmac-* devices, or are rejected', async () => {
    const { valid, invalid } = readVectors('hmac-keys');
    const judge = ({ serverId, secret, publicKey }) => {
      const verify = hmacVerifier({ secrets: { [serverId]: fromHex(secret) }, algorithms: algorithms.hmac });
      return verify(PublicKey.fromBlob(fromHex(publicKey))).catch((error) => error.message);
    };
    const errors = { 'bad-hmac': /not made with its secret/, 'unknown-id': /has no secret/ };
    for (const vector of valid) expect(await judge(vector)).to.equal(vector.serverId);
    for (const vector of invalid) expect(await judge(vector), vector.reason).to.match(errors[vector.error]);
  });

  it('split into NETCONF messages, whole and byte by byte, or are refused', () => {
    const { valid, invalid } = readVectors('netconf-framing');
    for (const size of [Infinity, 1]) {
      for (const vector of valid) expect(deframe(vector, size), vector.note).to.deep.equal(vector.messages);
      for (const vector of invalid) {
        if (vector.error === 'truncated') expect(deframe(vector, size), vector.reason).to.equal('truncated');
        else expect(() => deframe(vector, size), vector.reason).to.throw(SshError, /bad NETCONF chunk header/);
      }
    }
  });

  it('are refused as public values for the reason that they give', () => {
    const { invalid, groups } = readVectors('key-exchange');
    const errors = {
      'out-of-range': /out of range|negative/,
      'bad-point': /not a valid point/,
      'bad-length': /bytes long|not a valid point/,
      'bad-kem-key': /mlkem768 key/,
    };
    for (const vector of invalid) {
      const { method, error, reason } = vector;
      expect(() => offerValue(vector, groups), `${method} ${reason}`).to.throw(SshError, errors[error]);
    }
  });

  for (const crypto of providers) {
    describe(`on the ${crypto.name} provider`, () => {
      it('verify as signatures, unless they are invalid', () => {
        const { valid, invalid } = readVectors('signatures');
        for (const { algorithm, publicKey, data, signature, reason } of [...valid, ...invalid]) {
          const key = PublicKey.fromBlob(fromHex(publicKey));
          const holds = named('signature', algorithm).verify(key, fromHex(data), fromHex(signature), crypto);
          expect(holds, `${algorithm} ${reason}`).to.equal(reason === undefined);
        }
      });

      it('seal and open as packets', () => {
        for (const { packets, ...vector } of readVectors('packets').valid) {
          const [{ sequence }] = packets;
          const bodies = packets.map(({ payload, compressed = payload, padding }) => ({
            payload: fromHex(compressed),
            random: () => fromHex(padding),
          }));
          const sealed = seal(withBytes(vector), sequence, bodies, crypto);
          const open = opener(vector, sequence, crypto);
          for (const [i, { payload, wire }] of packets.entries()) {
            expect([hex(sealed[i].wire), hex(open(wire))], `${vector.cipher} ${vector.mac}`).to.eql([wire, payload]);
          }
        }
      });

      it('are refused as packets for the reason that they give', () => {
        const errors = {
          mac: /MAC is wrong/,
          length: /length is imp/,
          padding: /padding is imp/,
          zlib: /decompressed/,
        };
        for (const { sequence, wire, error, reason, ...vector } of readVectors('packets').invalid) {
          const open = () => opener(vector, sequence, crypto)(wire);
          expect(open, `${vector.cipher} ${reason}`).to.throw(SshError, errors[error.replace('bad-', '')]);
        }
      });

      it('give the derived keys', () => {
        for (const { hash, K, H, sessionId, keys } of readVectors('key-exchange').valid) {
          const material = { hash, secret: fromHex(K), exchangeHash: fromHex(H), sessionId: fromHex(sessionId) };
          for (const [letter, key] of Object.entries(keys))
            expect(hex(deriveKey(crypto, material, letter, key.length / 2))).to.equal(key);
        }
      });
    });
  }
});

function withBytes({ iv, key, macKey, ...names }) {
  return { ...names, iv: fromHex(iv), key: fromHex(key), macKey: fromHex(macKey) };
}

function opener(vector, sequence, crypto) {
  const [reader, input, streams] = [new PacketReader(), new InputBuffer(), new CompressionStreams()];
  reader.newKeys(protectionOf(withBytes(vector), crypto).opener(), false);
  reader.counter.sequence = sequence;
  streams.receiveWith(named('compression', vector.compression));
  streams.loggedIn({ newKeysDue: false });
  return (wire) => {
    input.borrow(fromHex(wire));
    const payload = reader.read(input);
    // Under CBC the reader has made up its mind, but waits for more input before it says so.
    if (reader.concealedError) throw reader.concealedError;
    return streams.decompress(payload);
  };
}

function offerValue({ method, sender, request, group, public: value }, groups) {
  const role = sender === 'client' ? 'server' : 'client';
  const exchange = named('kex', method)[role]({ crypto: nodeProvider, random: seededRandom(role), send() {} });
  exchange.next();
  if (request && role === 'server') exchange.next(GexRequest.encode({ ...request, preferred: request.n }));
  if (request && role === 'client')
    exchange.next(GexGroup.encode({ prime: bytesToBigInt(fromHex(groups[group].p)), generator: 2n }));
  const [init, empty] = [request ? 32 : 30, new Uint8Array(0)];
  const message = new Writer();
  if (role === 'server') message.byte(init).string(fromHex(value));
  else [empty, fromHex(value), empty].reduce((writer, field) => writer.string(field), message.byte(init + 1));
  exchange.next(message.finish());
}

function deframe({ framing, wire }, size) {
  const deframer = Object.assign(new Deframer(), { framing });
  const [bytes, messages, pieces] = [fromHex(wire), [], []];
  for (let at = 0; at < bytes.length; at += size) {
    deframer.push(bytes.slice(at, at + size));
    for (let piece; (piece = deframer.next());) {
      if (piece === 'end') messages.push(Buffer.from(concatBytes(pieces.splice(0))).toString());
      else pieces.push(piece);
    }
  }
  return deframer.isMidFrame ? 'truncated' : messages;
}
