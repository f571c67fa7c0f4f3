/**
 * The scripted peer: the other end of one connection to the target, in whichever role the target is not. `reach` takes
 * the ordinary steps up to a stage. A check takes by hand the one step that it is about.
 */
import type { CryptoProvider } from '@hawser/crypto';
import type { Signer } from '@hawser/keys';
import { exchangeHashOf, packetProtection, type ClientOutcome, type Exchange, type KexMethod } from '@hawser/transport';
import { encodeUtf8, printable, SshError, type Role } from '@hawser/wire';
import { Deviation, ensure, skip } from '../outcomes.ts';
import type { Account, CommandExit, Target } from '../target.ts';
import { plainProposal, SIGNALS, type Proposal } from './catalogue.ts';
import { readHostKey, skipCompressedHybrid, takingCompressed } from './compressed-points.ts';
import { admitClient, logInToServer, SERVICE } from './login.ts';
import { msg } from './messages.ts';
import { isStrict, isWrongGuess, negotiate, type Agreement } from './negotiate.ts';
import type { Packet } from './packet-stream.ts';
import { holdsPassword } from './password-guard.ts';
import { Talk, type Rewrite, type TalkSetup } from './talk.ts';

/** Each is reached by the step of the same position in `reach`. */
const STAGES = ['connected', 'identified', 'proposed', 'exchanged', 'keyed', 'service', 'logged-in'] as const;
export type Stage = (typeof STAGES)[number];

export interface PeerSetup extends TalkSetup {
  readonly role: Role;
  readonly crypto: CryptoProvider;
  readonly account: Account | undefined;
  readonly hostKeys: readonly Signer[];
  readonly isPinned?: Target['isPinned'];
  /** What the target proposed on an earlier connection. */
  readonly usual: Proposal | undefined;
}

export interface PeerOptions {
  /** All that we send before our first packet, line endings included. Its line that starts with SSH- is hashed. */
  readonly identification?: string;
  /** In place of parts of the plain proposal, in every KEXINIT. */
  readonly proposal?: Partial<Proposal>;
  /** Adds the names of strict KEX, or of RFC 8308, to the first KEXINIT. Neither is there by default. */
  readonly strict?: boolean;
  readonly extInfo?: boolean;
  readonly rewrite?: Rewrite | undefined;
  /** As the server: in place of the keys that the client trusts. */
  readonly hostKeys?: readonly Signer[];
  /** In place of the method that was agreed on, to run it with odd values. */
  readonly method?: (agreed: KexMethod) => KexMethod;
}

/** One key exchange, as far as it has got. */
export interface Round {
  ours?: Proposal;
  theirs?: Proposal;
  theirPayload?: Uint8Array;
  agreed?: Agreement;
  secret?: Uint8Array;
  exchangeHash?: Uint8Array;
  /** The server's, as it was sent. */
  proof?: Pick<ClientOutcome, 'hostKey' | 'signature'>;
}

export class Peer extends Talk {
  readonly role: Role;
  readonly account: Account | undefined;
  readonly crypto: CryptoProvider;
  /** A script that takes a step without its method moves this on itself. */
  stage: Stage = 'connected';
  options: PeerOptions;
  round: Round = {};
  sessionId: Uint8Array | undefined;
  isStrict = false;
  /** With their line endings, one character for each byte. The last is the identification, once it has come. */
  readonly theirLines: string[] = [];
  #ourIdentification = '';
  /** Whether the first exchange was signed by a pinned host key. */
  #isTrusted: boolean | undefined;
  readonly #setup: PeerSetup;

  constructor(setup: PeerSetup, options: PeerOptions = {}) {
    super(setup);
    this.#setup = setup;
    ({ role: this.role, account: this.account, crypto: this.crypto } = setup);
    this.options = options;
    this.rewrite = options.rewrite;
  }

  async reach(stage: Stage): Promise<this> {
    while (STAGES.indexOf(this.stage) < STAGES.indexOf(stage)) {
      const index = STAGES.indexOf(this.stage);
      const steps = [
        () => this.#identify(),
        () => this.#propose(),
        () => this.exchange(),
        () => this.newKeys(),
        () => this.#startService(),
        () => (this.role === 'client' ? logInToServer(this) : admitClient(this)),
      ];
      await steps[index]?.();
      this.stage = STAGES[index + 1] ?? stage;
    }
    return this;
  }

  /**
   * Takes the ordinary steps up to an answer that the target can give only if it has read all that we have sent. Some
   * clients send their service and login requests without waiting, so those show nothing.
   */
  async goesOn(): Promise<void> {
    if (this.role === 'client' && STAGES.indexOf(this.stage) < STAGES.indexOf('service')) {
      await this.reach('service');
    } else if (this.role === 'client' && this.stage === 'service') {
      const username = this.account?.username ?? 'nobody';
      this.send(msg.UserauthRequest, { username, service: SERVICE, method: 'none', details: new Uint8Array(0) });
      await this.expectOneOf(msg.UserauthFailure, msg.UserauthSuccess);
    } else if (this.stage !== 'logged-in') {
      await this.reach('logged-in');
      await this.expect(msg.ChannelOpen);
    } else {
      const ping = { name: 'ping@conform.invalid', wantReply: true, details: new Uint8Array(0) };
      const sent = this.send(msg.GlobalRequest, ping);
      const wait = this.wait('an answer to a global request');
      // A target that knows no global requests has read this far all the same.
      const isAnswer = ({ number, payload }: Packet) =>
        number === msg.RequestFailure.number ||
        number === msg.RequestSuccess.number ||
        (msg.Unimplemented.tryDecode(payload)?.sequence ?? -1) >= sent;
      while (!isAnswer(await this.next(wait, [msg.Unimplemented])));
    }
  }

  /** A further exchange. Whatever half of the KEXINITs has passed since the last one is not repeated. */
  async rekey(): Promise<void> {
    await this.#propose();
    await this.exchange();
    await this.newKeys();
  }

  async readIdentification(): Promise<string> {
    const wait = this.wait('an identification');
    while (!this.theirLines.at(-1)?.startsWith('SSH-')) {
      ensure(this.theirLines.length < 1024, wait.expected, 'over a thousand other lines');
      this.theirLines.push(await this.readLine(wait));
    }
    return withoutEnding(this.theirLines.at(-1));
  }

  /** What `sendKexInit` would send. */
  proposal(changes: Partial<Proposal> = {}): Proposal {
    const { strict, extInfo, hostKeys = this.#setup.hostKeys } = this.options;
    const keyTypes = this.role === 'server' ? hostKeys.map(({ publicKey }) => publicKey.type) : undefined;
    const plain = plainProposal(this.#setup.random(16), this.#setup.usual, keyTypes);
    const proposal = { ...plain, ...this.options.proposal, ...changes };
    const own = SIGNALS[this.role];
    const signals = this.sessionId ? [] : [...(extInfo ? [own.extInfo] : []), ...(strict ? own.strict : [])];
    return { ...proposal, kex: [...proposal.kex, ...signals] };
  }

  sendKexInit(changes?: Partial<Proposal>): void {
    const ours = this.proposal(changes);
    this.send(msg.KexInit, ours);
    this.#openRound().ours = (this.sentKexInit && msg.KexInit.tryDecode(this.sentKexInit)) ?? ours;
  }

  async readKexInit(packet?: Packet): Promise<Proposal> {
    packet ??= await this.expectOneOf(msg.KexInit);
    const round = this.#openRound();
    round.theirPayload = packet.payload;
    return (round.theirs = this.decode(msg.KexInit, packet));
  }

  /** Runs the agreed method, up to the NEWKEYS. With nothing in common, the target should be about to end it all. */
  async exchange(): Promise<void> {
    const { round, role, crypto } = this;
    const [ours, theirs] = [had(round.ours), had(round.theirs)];
    const [client, server] = role === 'client' ? [ours, theirs] : [theirs, ours];
    if (!this.sessionId) this.isStrict = isStrict(client, server);
    if (isWrongGuess(theirs, ours)) await this.next('the packet that it guessed');
    const agreed = (round.agreed ??= negotiate(client, server));
    if (!agreed) throw new Deviation('algorithms in common', this.describe(await this.next('algorithms in common')));
    const method = (this.context.kex = this.options.method?.(agreed.kex) ?? agreed.kex);
    const context = {
      crypto: takingCompressed(crypto),
      random: this.#setup.random,
      send: (payload: Uint8Array) => void this.sendPayload(payload),
    };

    if (role === 'client') {
      const outcome = await this.#run(method.client(context));
      const exchangeHash = this.#hash(method, outcome.hostKey, outcome);
      round.proof = outcome;
      const holds = blamingTarget('a host key', () =>
        agreed.hostKey.verify(readHostKey(outcome.hostKey), exchangeHash, outcome.signature, crypto),
      );
      ensure(holds, `a ${agreed.hostKey.name} signature of the exchange hash`, 'one that does not hold');
      const isPinned = this.#setup.isPinned?.(readHostKey(outcome.hostKey));
      this.#isTrusted ??= isPinned;
    } else {
      const outcome = await this.#run(method.server(context));
      const signers = this.options.hostKeys ?? this.#setup.hostKeys;
      const signer = had(signers.find(({ publicKey }) => publicKey.type === agreed.hostKey.keyType));
      const hostKey = signer.publicKey.blob;
      const signature = await signer.sign(this.#hash(method, hostKey, outcome), agreed.hostKey, crypto);
      round.proof = { hostKey, signature };
      this.sendPayload(outcome.reply(hostKey, signature));
    }
  }

  async newKeys(): Promise<void> {
    this.sendNewKeys();
    await this.readNewKeys();
  }

  sendNewKeys(): void {
    this.send(msg.NewKeys, {});
    const { protection, compression } = this.#keysOf(this.role);
    this.packets.outbound.newKeys(protection.sealer(), compression, this.isStrict);
  }

  async readNewKeys(): Promise<void> {
    await this.expect(msg.NewKeys);
    const { protection, compression } = this.#keysOf(this.role === 'client' ? 'server' : 'client');
    this.packets.inbound.newKeys(protection.opener(), compression, this.isStrict);
  }

  /** How a client's command ended. Undefined if the target is no command. */
  async exit(): Promise<CommandExit | undefined> {
    const { exit } = this.#setup.line;
    return exit && this.wait('the command to exit').within(exit);
  }

  /** Once the first exchange is over, the target may start another whenever it likes. */
  protected override async passesOver(packet: Packet): Promise<boolean> {
    if (packet.number !== msg.KexInit.number || STAGES.indexOf(this.stage) < STAGES.indexOf('keyed')) {
      return super.passesOver(packet);
    }
    await this.readKexInit(packet);
    await this.rekey();
    return true;
  }

  protected override vet(payload: Uint8Array): void {
    if (!this.#setup.isPinned || (this.#isTrusted && this.packets.outbound.protection)) return;
    if (holdsPassword(payload, this.account?.password)) skip('It would send the password with no pinned host key.');
  }

  async #identify(): Promise<void> {
    const { identification = 'SSH-2.0-Hawser_conform\r\n' } = this.options;
    const lines = identification.split(/(?<=\n)/);
    this.#ourIdentification = withoutEnding(lines.find((line) => line.startsWith('SSH-')) ?? lines.at(-1));
    this.sendBytes(encodeUtf8(identification));
    await this.readIdentification();
  }

  async #propose(): Promise<void> {
    if (!this.#openRound().ours) this.sendKexInit();
    if (!this.round.theirs) await this.readKexInit();
  }

  #openRound(): Round {
    return this.round.exchangeHash ? (this.round = {}) : this.round;
  }

  async #run<T>(exchange: Exchange<T>): Promise<T> {
    let step = exchange.next();
    while (!step.done) {
      const name = (number: number) => this.context.kex?.messages.find((each) => each.number === number)?.name;
      const wanted = step.value.numbers.map((number) => ({ number, name: name(number) ?? `message ${number}` }));
      const { payload } = await this.expectOneOf(...wanted);
      skipCompressedHybrid(this.context.kex?.name ?? '', payload);
      step = blamingTarget('values that the method allows', () => exchange.next(payload));
    }
    return step.value;
  }

  #hash(method: KexMethod, hostKey: Uint8Array, outcome: Pick<ClientOutcome, 'secret' | 'publicValues'>): Uint8Array {
    const theirLine = Uint8Array.from(withoutEnding(this.theirLines.at(-1)), (each) => each.charCodeAt(0));
    const us = { identification: encodeUtf8(this.#ourIdentification), kexInit: had(this.sentKexInit) };
    const them = { identification: theirLine, kexInit: had(this.round.theirPayload) };
    const [client, server] = this.role === 'client' ? [us, them] : [them, us];
    const exchangeHash = exchangeHashOf(this.crypto, method.hash, {
      clientIdentification: client.identification,
      serverIdentification: server.identification,
      clientKexInit: client.kexInit,
      serverKexInit: server.kexInit,
      hostKey,
      publicValues: outcome.publicValues,
      secret: outcome.secret,
    });
    this.round.secret = outcome.secret;
    this.sessionId ??= exchangeHash;
    return (this.round.exchangeHash = exchangeHash);
  }

  #keysOf(sender: Role) {
    const { agreed, secret, exchangeHash } = this.round;
    const { kex, [sender]: suite } = had(agreed);
    const material = {
      hash: kex.hash,
      secret: had(secret),
      exchangeHash: had(exchangeHash),
      sessionId: had(this.sessionId),
    };
    return { protection: packetProtection(sender, suite, material, this.crypto), compression: suite.compression };
  }

  async #startService(): Promise<void> {
    const service = 'ssh-userauth';
    if (this.role === 'client') {
      this.send(msg.ServiceRequest, { service });
      await this.expect(msg.ServiceAccept);
    } else {
      await this.expect(msg.ServiceRequest);
      this.send(msg.ServiceAccept, { service });
    }
  }
}

/** What our own layers refuse to read is the target's fault. */
export function blamingTarget<T>(expected: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof SshError) throw new Deviation(expected, `this: ${printable(error.message)}`);
    throw error;
  }
}

function withoutEnding(line = ''): string {
  return line.replace(/\r?\n$/, '');
}

function had<T>(value: T | undefined): T {
  if (value === undefined) throw new SshError('INTERNAL', 'A script took a step of the key exchange too early.');
  return value;
}
