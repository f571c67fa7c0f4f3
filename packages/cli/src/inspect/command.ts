import { mkdirSync, statSync, type Stats } from 'node:fs';
import { basename, join } from 'node:path';
import { htmlPage, inspectCapture, jsonReport, textReport, wiresharkPlugin, type Finding } from '@hawser/inspect';
import { errorCode, Failure, systemReason } from '../failure.ts';
import { saving } from '../keygen/save-file.ts';
import { log } from '../log.ts';
import { write } from '../output.ts';
import { parseInspectFlags, type InspectFlags } from './flags.ts';
import { openInputs } from './inputs.ts';
import { savePrivateFiles } from './private-files.ts';
import { Tally } from './tally.ts';

export async function run(args: readonly string[]): Promise<number> {
  const flags = parseInspectFlags(args);
  if (!flags) return 0;
  const { capture, html, wireshark, showSecrets = false } = flags;
  const { source, keyLog, keys, stats } = openInputs(flags);
  const tally = new Tally(flags);
  // Working out the keys is a part of the page, and that goes to a private file.
  const showKeys = showSecrets || html !== undefined;
  const findings = tally.watch(inspectCapture(source, { keyLog, keys, showSecrets, showKeys }));

  if (html !== undefined) {
    const title = capture === '-' ? 'Standard input' : basename(capture);
    await savePrivateFiles([[html, htmlPage(findings, { title })]], stats);
    log(`Wrote ${html}: ${tally.summary}.${tally.hasKeys ? ' It holds their session keys.' : ''}`);
  } else if (wireshark !== undefined) {
    await savePlugin(wireshark, findings, stats);
    log(`Wrote ${wireshark}: ${tally.summary}.`);
    log(
      `Give Wireshark or tshark this capture and -X ${shellWord(`lua_script:${join(wireshark, 'ssh-payload.lua')}`)}`,
    );
  } else {
    if (!(await printReport(findings, flags))) return 0;
    tally.requireConnection();
  }
  return tally.exitCode;
}

function shellWord(text: string): string {
  return /^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

async function savePlugin(folder: string, findings: AsyncIterable<Finding>, inputs: readonly Stats[]): Promise<void> {
  if (saving(folder, () => statSync(folder, { throwIfNoEntry: false }))?.isDirectory() === false) {
    throw new Failure(`${folder} is not a folder. Give --wireshark a folder, or a name that is free.`);
  }
  saving(folder, () => mkdirSync(folder, { recursive: true, mode: 0o700 }));
  const files = Object.entries(wiresharkPlugin(findings)).map(([name, text]) => [join(folder, name), text] as const);
  await savePrivateFiles(files, inputs);
}

/** False if the reader left before the end. */
async function printReport(findings: AsyncIterable<Finding>, { json }: InspectFlags): Promise<boolean> {
  const colour = process.stdout.isTTY && process.stdout.hasColors();
  for await (const piece of json ? jsonReport(findings) : textReport(findings, { colour })) {
    const error = await write(process.stdout, piece);
    if (errorCode(error) === 'EPIPE' || errorCode(error) === 'ECONNRESET') return false;
    if (error) throw new Failure(`Could not write to standard output: ${systemReason(error)}.`);
  }
  return true;
}
