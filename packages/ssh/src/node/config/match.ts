/** The criteria of a Match line. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { BlockList, isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { matchesHostPatterns } from '@hawser/keys';
import { badDirective, checkEncoding, type Directive } from './directive.ts';
import { targetOf, type Evaluation } from './evaluation.ts';
import { expandCommand, tokensFor } from './tokens.ts';

type Test = (argument: string, evaluation: Evaluation, directive: Directive) => boolean | Promise<boolean>;

const inList = (list: string, value: string) => matchesHostPatterns(list.split(','), value);
const inHostList = (list: string, host: string) => inList(list.toLowerCase(), host.toLowerCase());

const WITHOUT_ARGUMENT = ['all', 'canonical', 'final'];
const TESTS = new Map<string, Test>([
  ['all', () => true],
  ['canonical', (_, { finalHost }) => finalHost !== undefined],
  ['final', (_, { finalHost }) => finalHost !== undefined],
  ['exec', succeeds],
  ['host', (list, evaluation) => inHostList(list, targetOf(evaluation).host)],
  ['originalhost', (list, { alias }) => inHostList(list, alias)],
  ['user', (list, evaluation) => inList(list, targetOf(evaluation).username)],
  ['localuser', (list, { localUser }) => inList(list, localUser.name)],
  ['localnetwork', (list, _, directive) => isOnNetwork(list, directive)],
  ['tagged', (list, { options }) => inList(list, options.Tag ?? '')],
  ['command', (list, { command = '' }) => inList(list, command)],
  ['sessiontype', (list, evaluation) => inList(list, sessionTypeOf(evaluation))],
  ['version', (list) => inList(list, 'Hawser')],
]);

interface Criterion {
  readonly name: string;
  readonly negated: boolean;
  readonly argument: string;
  readonly test: Test;
}

export async function matchApplies(directive: Directive, evaluation: Evaluation): Promise<boolean> {
  checkEncoding(directive);
  const criteria = parseCriteria(directive);
  if (criteria.some(({ name }) => name === 'final')) evaluation.wantsFinalPass = true;
  // In order, so that an earlier criterion can guard a command.
  for (const { negated, argument, test } of criteria) {
    if ((await test(argument, evaluation, directive)) === negated) return false;
  }
  return true;
}

function parseCriteria(directive: Directive): Criterion[] {
  const criteria: Criterion[] = [];
  const words = [...directive.words()];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, not, written = '', attached] = /^(!?)([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    const name = written.toLowerCase();
    const test = TESTS.get(name);
    if (!test) throw badDirective(directive, `Match has no "${written}". Use ${[...TESTS.keys()].join(', ')}.`);
    if (name === 'all' && words.length > 0) throw badDirective(directive, 'Nothing can follow "all". Take one out.');
    const argument = WITHOUT_ARGUMENT.includes(name) ? '' : (attached ?? words.shift());
    if (argument === undefined) throw badDirective(directive, `Match ${name} needs a value.`);
    criteria.push({ name, negated: not === '!', argument, test });
  }
  return criteria;
}

function sessionTypeOf({ options: { SessionType = 'default' }, command }: Evaluation): string {
  if (SessionType !== 'default') return SessionType;
  return command === undefined ? 'shell' : 'exec';
}

async function succeeds(template: string, evaluation: Evaluation, directive: Directive): Promise<boolean> {
  const { allowExec, localUser, env } = evaluation;
  if (!allowExec) {
    throw badDirective(directive, 'Match exec would run a command. If you trust this file, pass allowExec: true.');
  }
  const command = expandCommand(template, tokensFor(targetOf(evaluation), localUser));
  // Standard input and output belong to the session that is to come.
  const child = spawn(command, { shell: env.SHELL || true, env, stdio: ['ignore', 'ignore', 'inherit'] });
  const [status] = (await once(child, 'exit').catch(() => [null])) as [number | null];
  if (status !== null) return status === 0;
  throw badDirective(directive, `Match exec "${command}" did not start, or was killed. Check it, and $SHELL.`);
}

function isOnNetwork(list: string, directive: Directive): boolean {
  const networks = new BlockList();
  for (const entry of list.split(',')) {
    const [, address = '', length] = /^([^/]*)(?:\/(\d+))?$/.exec(entry) ?? [];
    const [family, bits] = isIP(address) === 6 ? (['ipv6', 128] as const) : (['ipv4', 32] as const);
    if (!isIP(address) || Number(length) > bits) {
      throw badDirective(directive, `"${entry}" is not a network. Write one such as 192.0.2.0/24.`);
    }
    networks.addSubnet(address, Number(length ?? bits), family);
  }
  return Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .some(({ address, family }) => networks.check(address, family === 'IPv6' ? 'ipv6' : 'ipv4'));
}
