/** What Hawser's server offers to the checks: the few commands that they run, as a shell would, and its own loopback. */

async function cat({ stdin, stdout }) {
  for await (const chunk of stdin) await stdout.write(chunk);
}

/** In order of trial. A command that gives a result ends the script. */
const COMMANDS = [
  [/^true$/, () => undefined],
  [/^exit (\d+)$/, (_, status) => Number(status)],
  [/^kill -s (\w+) \$\$$/, (_, signal) => ({ signal })],
  [/^cat$/, cat],
  [/^cat >\/dev\/null$/, ({ stdin }) => cat({ stdin, stdout: { write: () => undefined } })],
  [/^exec >\/dev\/null 2>&1$/, ({ stdout, stderr }) => void Promise.allSettled([stdout.end(), stderr.end()])],
  [/^echo \$\(\((\d+) \* (\d+)\)\)$/, ({ stdout }, one, other) => stdout.write(`${one * other}\n`)],
  [/^echo \$(\w+)$/, ({ stdout, env }, name) => stdout.write(`${env[name] ?? ''}\n`)],
  [/^echo (.*) >&2$/, ({ stderr }, text) => stderr.write(`${text}\n`)],
  [/^echo (.*)$/, ({ stdout }, text) => stdout.write(`${text}\n`)],
  [/^stty size$/, ({ stdout, pty }) => stdout.write(`${pty.rows} ${pty.columns}\r\n`)],
  [/^stty -a$/, ({ stdout, pty }) => stdout.write(`icanon ${pty.modes.ECHO === 0 ? '-' : ''}echo echoe\r\n`)],
];

async function interpret(session, script) {
  for (const command of script.trim().split('; ')) {
    const [pattern, run] = COMMANDS.find(([each]) => each.test(command)) ?? [/^/, () => 127];
    const result = await run(session, ...pattern.exec(command).slice(1));
    if (result !== undefined) return result;
  }
  return 0;
}

const isLoopback = ({ host }) => host === '127.0.0.1' || host === 'localhost';

export const services = {
  exec: (session) => interpret(session, session.command),
  shell: async (session) => interpret(session, await session.stdin.text()),
  pty: true,
  acceptEnv: ['LC_*'],
  forwarding: { listen: isLoopback, connect: isLoopback },
};
