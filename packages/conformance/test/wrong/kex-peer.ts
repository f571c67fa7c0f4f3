/** A peer that is right in all but what a test changes, and one that takes any ephemeral value. */
import { modularPower } from '@hawser/crypto';
import { bigIntToBytes, bytesToBigInt, concatBytes, Writer } from '@hawser/wire';
import { contentsOf, integerOf } from '../../src/checks/kex/odd-values.ts';
import { lastMessages, using } from '../../src/checks/kex/steps.ts';
import { msg } from '../../src/peer/messages.ts';
import { scripted } from '../targets.ts';

const SESSION = { channelType: 'session', sender: 0, window: 0, maxPacket: 0, details: new Uint8Array(0) };

/** `hooks[stage]` runs on reaching that stage, and false from it hangs up. `hooks.packet` gets what follows login. */
export function playing(role, options = {}, hooks = {}) {
  async function play(peer) {
    for (const stage of ['identified', 'proposed', 'exchanged', 'keyed', 'service', 'logged-in']) {
      await peer.reach(stage);
      if (hooks[stage]?.(peer) === false) return;
    }
    if (role === 'client') peer.send(msg.ChannelOpen, SESSION);
    for (;;) {
      const packet = await peer.next('anything');
      hooks.packet?.(peer, packet);
    }
  }
  return scripted(role, (peer) => play(peer).finally(() => hooks.last?.(peer)), options);
}

/** A method whose outcome is changed before it is hashed. */
export function concluding(change) {
  return (method) => ({
    ...method,
    *client(context) {
      const outcome = yield* method.client(context);
      return { ...outcome, ...change(outcome, method) };
    },
    *server(context) {
      const outcome = yield* method.server(context);
      return { ...outcome, ...change(outcome, method) };
    },
  });
}

export const asString = (bytes) => new Writer().string(bytes).finish();

/** The lengths of the KEM's part, by receiver, and of the curve's. */
function lengthsIn(name, role) {
  const kem = { mlkem: { server: 1184, client: 1088 }, sntru: { server: 1158, client: 1039 } }[name.slice(0, 5)];
  const curve = { 25519: 32, 448: 56, 256: 65, 384: 97, 521: 133 }[
    /(?:curve|x|nistp)(25519|448|256|384|521)/.exec(name)[1]
  ];
  return [kem?.[role] ?? 0, curve];
}

/** What careless code makes of a value: it is cut or padded to length, and its numbers are reduced. */
function mended(value, name, role, prime) {
  if (name.startsWith('diffie')) return contentsOf(((integerOf(value) % prime) + prime) % prime);
  const [kem, curve] = lengthsIn(name, role);
  const bytes = new Uint8Array(kem + curve);
  bytes.set(value.subarray(0, bytes.length));
  if (name.includes('nistp')) bytes[kem] = 4;
  if (curve === 133) bytes.set(bigIntToBytes(bytesToBigInt(bytes.subarray(67)) % (2n ** 521n - 1n), 66), 67);
  return bytes;
}

/** It validates nothing. As a client it still verifies the signature, so it goes on only if the check knew its K. */
export function careless(role) {
  // A server reads the value before it makes its own, and what it computes is not looked at.
  let prime = 2n ** 1000n;
  const unchecked = using((usual) => ({
    diffieHellman(group) {
      ({ prime } = group);
      const raise = (base) => bigIntToBytes(modularPower(base, 0xfedcba987n, group.prime));
      return { publicKey: raise(group.generator), agree: (key) => raise(bytesToBigInt(key)) };
    },
    keyAgreement(curve, random) {
      const ours = usual.keyAgreement(curve, random);
      return { ...ours, agree: (key) => ours.agree(key) ?? new Uint8Array(32) };
    },
    kem(name) {
      const kem = usual.kem(name);
      const encapsulate = (key, random) =>
        kem.encapsulate(key, random) ?? kem.encapsulate(kem.keyPair(random).publicKey, random);
      return { ...kem, encapsulate };
    },
  }));
  const method = (agreed) => ({
    ...agreed,
    *[role](context) {
      const Theirs = lastMessages(agreed)[role === 'server' ? 'Init' : 'Reply'];
      const exchange = unchecked(agreed)[role](context);
      let [step, sent, read] = [exchange.next()];
      while (!step.done) {
        let payload = yield step.value;
        if (payload[0] === Theirs.number) {
          const fields = Theirs.decode(payload);
          [sent, read] = [fields.value, mended(fields.value, agreed.name, role, prime)];
          payload = Theirs.encode({ ...fields, value: read });
        }
        step = exchange.next(payload);
      }
      if (role === 'server') return step.value;
      const before = step.value.publicValues.subarray(0, -4 - read.length);
      return { ...step.value, publicValues: concatBytes([before, asString(sent)]) };
    },
  });
  return playing(role, { method });
}
