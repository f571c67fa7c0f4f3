/** Lays the demo out for a terminal of 80 columns. */
import { styleText } from 'node:util';
import type { TracedMessage } from '@hawser/wire';
import { print } from '../output.ts';
import { tellingFields } from './telling-fields.ts';

const WIDTH = 80;

type Phase = 'negotiate' | 'exchange' | 'login' | 'command' | 'close';

/** The message that opens each phase. */
const PHASES: Readonly<Record<string, Phase>> = {
  KEXINIT: 'negotiate',
  KEX_HYBRID_INIT: 'exchange',
  SERVICE_REQUEST: 'login',
  CHANNEL_OPEN: 'command',
  DISCONNECT: 'close',
};

/** A `trace` function that prints each message, and each phase's explanation before its first. */
export function narrator(explanations: Readonly<Record<Phase, string>>): (message: TracedMessage) => void {
  let current: Phase | undefined;
  return (message) => {
    const phase = PHASES[message.name];
    if (phase && phase !== current) {
      current = phase;
      paragraph('');
      paragraph(explanations[phase]);
    }
    showMessage(message);
  };
}

function showMessage(message: TracedMessage): void {
  const { direction, name, section = '' } = message;
  const label = `${direction === 'sent' ? '-->' : '<--'} ${name}`.padEnd(30);
  const start = `  ${styled(direction === 'sent' ? 'cyan' : 'yellow', label)}${styled('dim', section)}`;
  void print(start);
  for (const line of wrap(tellingFields(message), WIDTH - 8, '  ')) void print(`        ${line}`);
}

export function heading(text: string): void {
  void print(`\n${styled('bold', text)}\n${'='.repeat(text.length)}`);
}

export function paragraph(text: string): void {
  void print(wrap(text.split(' '), WIDTH, ' ').join('\n'));
}

export function row(label: string, value: string): void {
  void print(`  ${label.padEnd(11)}${styled('bold', value)}`);
}

export function listing(lines: string): void {
  void print(lines.replace(/^/gm, '  '));
}

function wrap(words: readonly string[], width: number, gap: string): string[] {
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    if (last === undefined || last.length + gap.length + word.length > width) lines.push(word);
    else lines[lines.length - 1] = last + gap + word;
  }
  return lines;
}

function styled(style: Parameters<typeof styleText>[0], text: string): string {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, text) : text;
}
