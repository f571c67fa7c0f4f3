// Only type-checked, by types.test.ts.
import { listen, type Client, type PrivateKey, type Terminal, type TerminalModes } from '@hawser/ssh';

declare const key: PrivateKey;
declare const client: Client;
declare const spawn: (pty: Terminal | undefined, env: NodeJS.ProcessEnv) => void;

await listen({
  port: 0,
  hostKeys: [key],
  auth: { none: () => ({ restrictions: { pty: false, command: 'uptime' } }) },
  pty: true,
  acceptEnv: ['LANG', 'LC_*'],
  async shell({ pty, env, stdout, onResize, onSignal, onBreak, setFlowControl }) {
    spawn(pty, env);
    setFlowControl(pty?.modes.IXON === 1);
    onResize(({ columns, rows }) => stdout.write(`${columns * rows}`));
    onBreak((milliseconds) => Promise.resolve(milliseconds > 0));
    // @ts-expect-error -- the client is owed a yes or a no
    onBreak(() => undefined);
    return { signal: await new Promise<string>(onSignal), coreDumped: true, message: 'Oh.' };
  },
  // @ts-expect-error -- a signal goes by its name
  exec: () => ({ signal: 9 }),
});

const modes: TerminalModes = { ECHO: 0, IUTF8: 1 };
await using shell = await client.shell({ pty: { term: 'vt100', modes }, env: process.env, onRefused: console.warn });
shell.resize(process.stdout);
// A relay can pass on the terminal that it was given.
declare const given: Terminal | undefined;
await client.run('top', { pty: given ?? false, onFlowControl: (clientCanDo: boolean) => clientCanDo });
// @ts-expect-error -- modes go by the RFC's mnemonics
await client.shell({ pty: { modes: { echo: 0 } } });
shell.killed?.coreDumped satisfies boolean | undefined;
