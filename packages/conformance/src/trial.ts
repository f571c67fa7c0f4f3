/** One run of one check: its connections to the target, and the record of what passed on them. */
import type { CryptoProvider } from '@hawser/crypto';
import { SshError, type Role } from '@hawser/wire';
import { Deviation, Ended, ensure, Silence, skip } from './outcomes.ts';
import { shared, type Kind, type Proposal } from './peer/catalogue.ts';
import { Peer, type PeerOptions, type Stage } from './peer/peer.ts';
import type { Account, Line, Target } from './target.ts';

/** What one ordinary connection showed before the checks began. */
export interface Survey {
  readonly identification: string;
  readonly proposal: Proposal;
  /** Whether it identifies itself without waiting for us. */
  readonly speaksFirst: boolean;
}

export interface Bench {
  readonly target: Target;
  readonly crypto: CryptoProvider;
  /** Milliseconds for each answer. */
  readonly timeout: number;
  /** Undefined during the survey itself. */
  readonly survey: Survey | undefined;
  /**
   * Called when the target turns a connection away, with what it `said` first. Resolves with whether to try again, once
   * it is time to.
   */
  readonly backOff: (attempt: number, how: Deviation, said: readonly string[]) => Promise<boolean>;
}

export interface TranscriptLine {
  /** Counted from 1 within the check. */
  readonly connection: number;
  readonly direction: 'sent' | 'received';
  readonly text: string;
}

/** Gives its first argument in the run that should succeed, and its second in the run that should be refused. */
export type Form = <T>(valid: T, invalid: T) => T;

const KEPT_LINES = 40;

export class Trial {
  /** The target's. */
  readonly role: Role;
  readonly target: Target;
  readonly crypto: CryptoProvider;
  readonly #bench: Bench;
  readonly #lines: Line[] = [];
  readonly #log: (Omit<TranscriptLine, 'text'> & { text: () => string })[] = [];
  #connections = 0;
  #answered = 0;
  /** The case of `each` that is being tried. */
  subject: string | undefined;

  constructor(bench: Bench) {
    this.#bench = bench;
    ({ target: this.target, crypto: this.crypto } = bench);
    this.role = bench.target.role;
  }

  /** The target's usual KEXINIT. */
  get offer(): Proposal {
    return this.#bench.survey?.proposal ?? skip('The target has not been surveyed.');
  }

  get transcript(): TranscriptLine[] {
    return this.#log.map(({ text, ...line }) => ({ ...line, text: text() }));
  }

  /** The algorithms that the target offers and we can speak, our favourite first. Skips if none matches. */
  offered(kind: Exclude<Kind, 'userKey'>, pattern = /./, what = `such ${kind} algorithm`): [string, ...string[]] {
    const { offer } = this;
    const names =
      kind === 'kex' || kind === 'hostKey'
        ? offer[kind]
        : offer[`${kind}ClientToServer`].filter((name) => offer[`${kind}ServerToClient`].includes(name));
    const [first, ...others] = shared(kind, names).filter((name) => pattern.test(name));
    return first === undefined ? skip(`It offers no ${what}.`) : [first, ...others];
  }

  /** Skips without one. */
  account(): Account {
    return this.target.account ?? skip('No credentials were given.');
  }

  /**
   * A new connection, taken the ordinary way up to `stage`. A target that throttles is waited for. A server may take only
   * one at a time, so the connection before it is over.
   */
  async connect(stage: Stage = 'connected', options?: PeerOptions): Promise<Peer> {
    if (stage === 'logged-in' && this.role === 'server') this.account();
    if (this.role === 'server') await this.hangUp();
    for (let attempt = 1; ; attempt++) {
      const line = await this.target.open();
      const peer = this.#peerOn(line, options);
      try {
        if (this.#bench.survey?.speaksFirst) await peer.readIdentification();
        else if (stage !== 'connected' && options?.identification === undefined) await peer.reach('identified');
      } catch (error) {
        if (error instanceof Ended || error instanceof Silence) {
          await line.close();
          if (await this.#bench.backOff(attempt, error, peer.theirLines)) continue;
        }
        // It has not seen what the check is about, so this is no refusal of that.
        throw error instanceof Deviation ? new Deviation('a connection', error.got) : error;
      }
      this.#answered++;
      return peer.reach(stage);
    }
  }

  /** Runs `script` for each case in turn, and names the one that went wrong. */
  async each<T extends string | { readonly name: string }>(
    cases: readonly T[],
    script: (each: T) => Promise<unknown>,
  ): Promise<void> {
    if (cases.length === 0) skip('It offers nothing that this applies to.');
    for (const each of cases) {
      this.subject = typeof each === 'string' ? each : each.name;
      await script(each);
      await this.hangUp();
    }
    this.subject = undefined;
  }

  /**
   * Runs `script` twice. It must end by expecting a sign that the target went on. With the valid form it must get there.
   * With the invalid one the target must end the connection instead, and be alive afterwards. Where a refusal may also
   * be a message, the script returns 'refused' on seeing it.
   */
  async refuses(script: (form: Form) => Promise<unknown>): Promise<Ended | undefined> {
    try {
      ensure((await script((valid) => valid)) !== 'refused', 'it to go on', 'a refusal');
    } catch (error) {
      if (!(error instanceof Deviation)) throw error;
      throw new Deviation(`the valid form to be accepted (${error.expected})`, error.got);
    }
    await this.hangUp();

    const used = { invalid: false };
    let ending: Ended | undefined;
    try {
      const result = await script((_, invalid) => ((used.invalid = true), invalid));
      ensure(result === 'refused', 'a refusal', 'none: it went on as it did after the valid form');
    } catch (error) {
      if (!(error instanceof Deviation) || !used.invalid || error.expected === 'a connection') throw error;
      if (!(error instanceof Ended)) throw new Deviation('a refusal', error.got);
      ending = error;
    }
    if (ending && this.role === 'server') await this.#checkAlive();
    return ending;
  }

  /** Whether the script had anything to do with the target at all. */
  get wasAnswered(): boolean {
    return this.#answered > 0;
  }

  async hangUp(): Promise<void> {
    await Promise.all(this.#lines.splice(0).map((line) => line.close()));
  }

  /** A crash closes a connection too. */
  async #checkAlive(): Promise<void> {
    await this.hangUp();
    try {
      await this.connect('identified');
    } catch (error) {
      throw error instanceof Deviation ? new Deviation('it to take connections after the refusal', error.got) : error;
    }
  }

  #peerOn(opened: Line, options: PeerOptions | undefined): Peer {
    const { target, crypto, timeout, survey } = this.#bench;
    this.#lines.push(opened);
    const connection = ++this.#connections;
    // Our own hanging up must not be taken for the server's refusal.
    const read = () => {
      if (this.role === 'client' || connection === this.#connections) return opened.read();
      throw new SshError('INTERNAL', 'A script went back to a connection that a later one has replaced.');
    };
    const line = { ...opened, read };
    const log = (direction: TranscriptLine['direction'], text: () => string) => {
      if (this.#log.push({ connection, direction, text }) > KEPT_LINES) this.#log.shift();
    };
    const role: Role = this.role === 'server' ? 'client' : 'server';
    const { account, hostKeys, isPinned } = target;
    const setup = { line, timeout, random: crypto.random, log, role, crypto, account, hostKeys, isPinned };
    return new Peer({ ...setup, usual: survey?.proposal }, options);
  }
}
