import { expect } from 'chai';
import { connectionChecks } from '../src/checks/connection/index.ts';
import { provesAbleToFail } from './able-to-fail.ts';
import { hawserClient, hawserServer, runnerFor } from './targets.ts';
import { wrongChannels } from './wrong/connection-channels.ts';
import { withDisplay, withTerminal, wrongSessions } from './wrong/connection-sessions.ts';

/** The results that are no pass, by id. */
async function otherThanPasses(target, ids = undefined) {
  const run = await runnerFor(target);
  const others = {};
  for (const check of connectionChecks.filter(({ id, roles }) => ids?.includes(id) ?? roles.includes(target.role))) {
    const { verdict, reason, expected, got } = await run(check);
    if (verdict !== 'pass') others[check.id] = `${verdict}: ${reason ?? `expected ${expected}, but got ${got}`}`;
  }
  return others;
}

describe('the checks of the connection protocol', () => {
  it("pass Hawser's server", async () => {
    expect(await otherThanPasses(hawserServer())).to.deep.equal({});
  });

  it("pass Hawser's client, and skip what its command does not use", async () => {
    const skipped = await otherThanPasses(hawserClient());
    expect(skipped).to.have.all.keys('window.kept', 'data.max-packet', 'x11.cookie', 'modes.encoding');
    for (const outcome of Object.values(skipped)) expect(outcome).to.match(/^skipped/);

    const busy = hawserClient({}, { stdin: 'input '.repeat(20), ...withTerminal, ...withDisplay });
    expect(await otherThanPasses(busy, [...Object.keys(skipped), 'session.request-fields'])).to.deep.equal({});
  });

  it('skip what a server does not offer', async () => {
    const bare = hawserServer({ exec: undefined, forwarding: undefined, pty: false });
    expect(await otherThanPasses(bare, ['exit.status', 'tunnel.data', 'pty.zero-dimensions'])).to.deep.equal({
      'exit.status': 'skipped: It runs no commands.',
      'tunnel.data': 'skipped: It does not listen for us on a free port of 127.0.0.1.',
      'pty.zero-dimensions': 'skipped: It gives no terminal.',
    });
  });

  it('do not blame a server whose commands are not those of a shell', async () => {
    const device = hawserServer({ exec: ({ stdout }) => stdout.write('% Unknown command\n') });
    const { 'exit.status': outcome } = await otherThanPasses(device, ['exit.status']);
    expect(outcome).to.match(/^skipped: This needs a POSIX shell.*Unknown command/);
  });

  it("ask for no port that is in use on the server's machine", async () => {
    const row = (port) => `   0: 0100007F:${port.toString(16).toUpperCase()} 00000000:0000 0A\n`;
    const table = Array.from({ length: 10_000 }, (_, at) => 20_000 + at).filter((port) => port !== 23_456);
    const asked = new Set();
    const crowded = hawserServer({
      exec: ({ stdout }) => stdout.write(table.map(row).join('')),
      forwarding: { listen: ({ port }) => (asked.add(port), false) },
    });
    await otherThanPasses(crowded, ['tunnel.data']);
    expect([...asked]).to.deep.equal([23_456]);
  });

  provesAbleToFail(connectionChecks, { ...wrongChannels, ...wrongSessions });
});
