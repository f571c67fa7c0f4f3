import { sshEd25519 } from '@hawser/keys';
import { expect } from 'chai';
import { EcdhInit, EcdhReply } from '../src/kex/ecdh.ts';
import { Disconnect, KexInit } from '../src/messages.ts';
import { Endpoint } from './endpoint.ts';
import { ed25519 } from './keys.ts';
import { peerOf } from './pair.ts';
import { ephemeralKey, hashFor, keyDeriver, mpint } from './reference-kex.ts';
import { inTheClear, join, protection, string } from './reference-packets.ts';

export const IGNORE = join([2], string(''));
export const NEWKEYS = join([21]);

/** Plays the other end of `us`, a transport in `role`, a step at a time, so that a test can get any step wrong. */
export class ScriptedPeer {
  kex = 'curve25519-sha256';
  // Its nonce is the sequence number, so a fault in counting shows at once.
  cipher = 'chacha20-poly1305@openssh.com';
  mac = 'hmac-sha2-256';
  hostKey = ed25519;
  hostKeyAlgorithm = sshEd25519;
  seed = 0;
  strict = true;
  identification = 'SSH-2.0-Scripted';

  outbound = { protection: inTheClear, sequence: 0 };
  inbound = { protection: inTheClear, sequence: 0 };

  /** `script` replaces the fields above, and `options` are for our transport. */
  constructor(role, script = {}, options = {}) {
    this.role = peerOf(role);
    Object.assign(this, script);
    this.signals ??= this.strict ? [`kex-strict-${this.role[0]}-v00@openssh.com`] : [];
    this.us = new Endpoint(role, options);
    const output = Buffer.from(this.us.output());
    const end = output.indexOf('\r\n');
    this.ourIdentification = output.subarray(0, end);
    this.unread = output.subarray(end + 2);
  }

  identify(text = `${this.identification}\r\n`) {
    this.us.receive(Buffer.from(text, 'latin1'));
    return this;
  }

  /** Protects a packet_length and whatever follows it, right or wrong. */
  seal(packet) {
    return this.outbound.protection.seal(packet, this.outbound.sequence++);
  }

  packet(payload, extraBlocks = 0) {
    const { block, uncounted } = this.outbound.protection;
    let padding = 4 + extraBlocks * block;
    while ((5 + payload.length + padding - uncounted) % block !== 0) padding++;
    return this.seal(string(join([padding], payload, Buffer.alloc(padding))));
  }

  /** All in one chunk. */
  send(...payloads) {
    this.us.receive(join(...payloads.map((payload) => this.packet(payload))));
    return this;
  }

  /** Our transport's next payload, once its packet has been checked against RFC 4253 §6. */
  read() {
    this.unread = join(this.unread, this.us.output());
    if (this.unread.length === 0) return undefined;
    const { open, block, uncounted, tagLength } = this.inbound.protection;
    const packet = open(this.unread, this.inbound.sequence++);
    this.unread = this.unread.subarray(packet.length + tagLength);
    expect((packet.length - uncounted) % block, 'bytes beyond whole blocks').to.equal(0);
    expect(packet[4], 'padding').to.be.at.least(4);
    const payload = packet.subarray(5, packet.length - packet[4]);
    if (payload[0] === 20) this.ourKexInit = payload;
    if (payload[0] === 21) this.#newKeys(this.inbound, peerOf(this.role));
    return payload;
  }

  readAll() {
    const payloads = [];
    for (let payload; (payload = this.read());) payloads.push(payload);
    return payloads;
  }

  readNumbers() {
    return this.readAll().map((payload) => payload[0]);
  }

  readUntil(number) {
    for (let payload; (payload = this.read());) if (payload[0] === number) return payload;
    throw this.us.error ?? new Error(`Message ${number} was not sent.`);
  }

  readDisconnect() {
    return Disconnect.decode(this.readUntil(1));
  }

  sendKexInit(fields = {}) {
    const bothWays = (kind, names) => ({ [`${kind}ClientToServer`]: names, [`${kind}ServerToClient`]: names });
    this.kexInit = KexInit.encode({
      cookie: new Uint8Array(16),
      kex: [this.kex, ...this.signals],
      hostKey: [this.hostKeyAlgorithm.name],
      ...bothWays('cipher', [this.cipher]),
      ...bothWays('mac', [this.mac]),
      ...bothWays('compression', ['none']),
      ...bothWays('languages', []),
      firstKexPacketFollows: false,
      reserved: 0,
      ...fields,
    });
    return this.send(this.kexInit);
  }

  /** As a client. */
  sendEcdhInit(clientKey = ephemeralKey(this.kex, this.seed).publicKey) {
    return this.send(EcdhInit.encode({ clientKey }));
  }

  /** As a server. `tamper` gives the fields to replace, from the exchange hash. */
  sendEcdhReply(tamper = () => ({})) {
    const { clientKey } = EcdhInit.decode(this.readUntil(30));
    const [hostKey, serverKey] = [this.hostKey.publicKey.blob, ephemeralKey(this.kex, this.seed).publicKey];
    this.#agree(hostKey, clientKey, serverKey);
    const signature = this.hostKey.sign(this.exchangeHash, this.hostKeyAlgorithm);
    return this.send(EcdhReply.encode({ hostKey, serverKey, signature, ...tamper(this.exchangeHash) }));
  }

  /** From the KEXINITs up to, but without, the peer's NEWKEYS. */
  runMethod() {
    if (this.role === 'server') return this.sendEcdhReply();
    const { hostKey, serverKey } = EcdhReply.decode(this.sendEcdhInit().readUntil(31));
    this.#agree(hostKey, ephemeralKey(this.kex, this.seed).publicKey, serverKey);
    return this;
  }

  sendNewKeys() {
    this.send(NEWKEYS);
    this.#newKeys(this.outbound, this.role);
    return this;
  }

  exchangeKeys(fields) {
    this.sendKexInit(fields).runMethod().sendNewKeys().readUntil(21);
    return this;
  }

  startService() {
    this.send(join([this.role === 'client' ? 5 : 6], string('ssh-userauth'))).readAll();
    return this;
  }

  /** Takes a fresh connection as far as a phase of the legality table. */
  reach(phase) {
    const steps = ['first-exchange', 'service', 'userauth', 'connection'].indexOf(phase);
    this.identify();
    if (steps >= 1) this.exchangeKeys();
    if (steps >= 2) this.startService();
    if (steps >= 3) this.us.transport.loggedIn();
    this.readAll();
    return this;
  }

  #agree(hostKey, clientKey, serverKey) {
    const inOrder = (theirs, ours) => (this.role === 'client' ? [theirs, ours] : [ours, theirs]);
    const identifications = inOrder(Buffer.from(this.identification, 'latin1'), this.ourIdentification);
    const strings = [...identifications, ...inOrder(this.kexInit, this.ourKexInit), hostKey, clientKey, serverKey];
    this.secret = ephemeralKey(this.kex, this.seed).agree(this.role === 'client' ? serverKey : clientKey);
    this.exchangeHash = hashFor(this.kex)(...strings.map(string), mpint(this.secret));
    this.sessionId ??= this.exchangeHash;
  }

  #newKeys(direction, sender) {
    const derive = keyDeriver(hashFor(this.kex), mpint(this.secret), this.exchangeHash, this.sessionId, sender);
    direction.protection = protection(this.cipher, this.mac, derive);
    if (this.strict) direction.sequence = 0;
  }
}
