/** The table of commands. Each is imported only when it is run, so that none slows the start of another. */

interface Command {
  readonly summary: string;
  /** `run` resolves with the exit code. */
  readonly load: () => Promise<{ run(args: readonly string[]): Promise<number> }>;
  /** For a command whose exit code is a result, and which so needs one code for all of its own failures. */
  readonly failureCode?: number;
}

export const commands = new Map<string, Command>([
  ['demo', { summary: 'Watch an SSH connection, message by message', load: () => import('./demo/command.ts') }],
  ['ssh', { summary: 'Run a command on a server', load: () => import('./ssh/command.ts'), failureCode: 255 }],
  ['scp', { summary: 'Copy files to and from servers', load: () => import('./scp/command.ts'), failureCode: 1 }],
  [
    'keygen',
    { summary: 'Make, convert and certify keys', load: () => import('./keygen/command.ts'), failureCode: 255 },
  ],
  [
    'keyscan',
    { summary: 'Print the host keys of servers', load: () => import('./keyscan/command.ts'), failureCode: 255 },
  ],
  [
    'netconf',
    {
      summary: 'Read or change the configuration of a device',
      load: () => import('./netconf/command.ts'),
      failureCode: 255,
    },
  ],
  ['serve', { summary: 'Be an SSH server for the current user', load: () => import('./serve/command.ts') }],
  ['call-home', { summary: 'Keep calling a manager, and be its server', load: () => import('./call-home/command.ts') }],
  [
    'manage',
    {
      summary: 'Take calls from devices, and be their client',
      load: () => import('./manage/command.ts'),
      failureCode: 255,
    },
  ],
  ['inspect', { summary: 'Decrypt and explain a capture', load: () => import('./inspect/command.ts') }],
  [
    'conform',
    {
      summary: 'Check a server or client against the RFCs',
      load: () => import('./conform/command.ts'),
      failureCode: 2,
    },
  ],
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
