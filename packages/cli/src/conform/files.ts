/** The files that a run reads and writes. */
import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Report } from '@hawser/conformance';
import { decodeTextFile } from '@hawser/keys';
import { Failure } from '../failure.ts';
import { readSecretFile } from '../files/secret-file.ts';
import { readOptionalFile, readUserFile } from '../files/user-file.ts';
import { holdsPrivateKey } from '../keygen/key-files.ts';
import { saving } from '../keygen/save-file.ts';
import type { ConformFlags } from './flags.ts';

export function readPassword({ passwordFile, passwordEnv }: ConformFlags): string | undefined {
  if (passwordFile !== undefined) {
    const [password] = decodeTextFile(readSecretFile(passwordFile, 'the password file').bytes).split('\n');
    if (password) return password;
    throw new Failure(`The first line of the password file ${passwordFile} is empty.`);
  }
  if (passwordEnv === undefined) return undefined;
  const password = process.env[passwordEnv];
  if (password) return password;
  // The name is not repeated, since it may be the password itself.
  throw new Failure("The variable of --password-env is empty or not set. Give its name, without a '$'.");
}

export function readBaseline(path: string): string[] {
  const lines = decodeTextFile(readUserFile(path, 'the baseline').bytes).split('\n');
  return lines.flatMap((line, index) => {
    const id = line.replace(/#.*/s, '').trim();
    if (/^[\w.@-]*$/.test(id)) return id ? [id] : [];
    throw new Failure(
      `Line ${index + 1} of the baseline ${path} is not an id. Put one on each line, and # before a comment.`,
    );
  });
}

export function baselineOf({ results }: Report): string {
  const lines = results.flatMap(({ id, section, verdict }) => (verdict === 'fail' ? [`${id}  # ${section}`] : []));
  return ['# Known failures, for hawser conform --baseline.', ...lines, ''].join('\n');
}

export function readReport(path: string, role: Report['role']): Report {
  const text = decodeTextFile(readUserFile(path, 'the report').bytes);
  let report: unknown;
  try {
    report = JSON.parse(text);
  } catch {
    // The parser's message would quote the file.
  }
  if (!isReport(report))
    throw new Failure(`${path} is not a report of format 1. Make one with 'hawser conform --json'.`);
  if (report.role !== role) throw new Failure(`${path} is not the report of a ${role}.`);
  return report;
}

/** As far as a comparison reads it. */
function isReport(value: unknown): value is Report {
  const fields = (each: unknown) => Object(each) as Record<string, unknown>;
  const hasTexts = (each: unknown, ...names: string[]) => names.every((name) => typeof fields(each)[name] === 'string');
  const fault = ['expected', 'got'];
  const needed = new Map<unknown, string[]>([
    ['pass', []],
    ['skipped', ['reason']],
    ['fail', fault],
    ['warning', fault],
  ]);
  const isResult = (each: unknown) => {
    const names = needed.get(fields(each).verdict);
    return names && hasTexts(each, 'id', ...names, ...('subject' in fields(each) ? ['subject'] : []));
  };
  const { formatVersion, results } = fields(value);
  return (
    formatVersion === 1 &&
    hasTexts(value, 'target', 'identification') &&
    Array.isArray(results) &&
    results.every(isResult)
  );
}

/** Before the run, so that its minutes are not lost to a mistyped path, nor an input to an output. */
export function checkOutputs({
  junit,
  html,
  writeBaseline,
  identity,
  passwordFile,
  baseline,
  compare,
}: ConformFlags): void {
  const identify = (path: string) => {
    const stats = saving(path, () => statSync(path, { throwIfNoEntry: false }));
    return stats ? `${stats.dev}:${stats.ino}` : resolve(path);
  };
  const inputs = [identity, passwordFile, compare].filter((path) => typeof path === 'string');
  const taken = inputs.map(identify);
  for (const path of [writeBaseline, junit, html].filter((each) => each !== undefined)) {
    const stats = saving(path, () => statSync(path, { throwIfNoEntry: false }));
    const isBaseline = path !== writeBaseline && baseline !== undefined && identify(baseline) === identify(path);
    const isKey = stats?.isFile() && holdsPrivateKey(readOptionalFile(path, 'the file')?.bytes ?? Buffer.of());
    if (isBaseline || isKey || taken.includes(identify(path))) {
      throw new Failure(`${path} is an input, a key or another output, which would be lost. Choose another place.`);
    }
    if (stats?.isDirectory()) throw new Failure(`Could not save ${path}: it is a folder.`);
    saving(path, () => accessSync(stats ? path : dirname(path), constants.W_OK));
    taken.push(identify(path));
  }
}

export function save(path: string, text: string): void {
  saving(path, () => writeFileSync(path, text));
}
