/** The table of commands. Each is imported only when it is run, so that none slows the start of another. */

interface Command {
  readonly summary: string;
  /** `run` resolves with the exit code. */
  readonly load: () => Promise<{ run(args: readonly string[]): Promise<number> }>;
  /** For a command that passes on a remote exit code, and so needs one code for all of its own failures. */
  readonly failureCode?: number;
}

export const commands = new Map<string, Command>([
  ['demo', { summary: 'Watch an SSH connection, message by message', load: () => import('./demo/command.ts') }],
]);

export function overview(): string {
  return [
    'Usage: hawser COMMAND [flags]',
    '',
    ...[...commands].map(([name, { summary }]) => `  ${name.padEnd(12)}${summary}`),
    '',
    "Run 'hawser COMMAND --help' for a command's flags, or 'hawser --version'.",
  ].join('\n');
}
