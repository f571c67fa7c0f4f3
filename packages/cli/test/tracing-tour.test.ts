/** docs/protocol.md, against the connection that it describes. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspectCapture, readCapture } from '@hawser/inspect';
import { checkout, needsPeers, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { sshdTarget } from './launch.ts';

const page = readFileSync(join(checkout, 'docs/protocol.md'), 'utf8');
const LEFT_OUT = /^... (DEBUG|GLOBAL_REQUEST)|^--> CHANNEL_EOF/;

const messagesOf = (trace) => trace.trimEnd().split(/\n(?=-->|<--)/);
const shownIn = (text) => [...text.matchAll(/```trace\n(.*?)```/gs)].flatMap(([, trace]) => messagesOf(trace));

/** Random bytes, the user and whatever … stands for may be anything. */
function patternOf(shown) {
  const literal = shown.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
  const loose = literal.replace(/[0-9a-f]{16,}/g, '[0-9a-f]+').replace('"ada"', '".+"');
  return new RegExp(`^${loose.replaceAll('…', '.+')}$`, 's');
}

describe('the tour of the protocol', () => {
  needsPeers('openssh10');
  let traced;
  const sections = new Map();
  before(async () => {
    const [, flags, command] = /^hawser ssh (.*) ada@host (.*)$/m.exec(page);
    const [keylog, capture] = ['keys', 'capture'].map((name) => join(tempFolder(), name));
    const { ssh } = await sshdTarget({ peer: 'openssh10' });
    const { stderr } = await ssh([...flags.split(' '), '--keylog', keylog, '--capture', capture], command);
    traced = messagesOf(stderr).filter((message) => !LEFT_OUT.test(message));
    for await (const { name, section } of inspectCapture(readCapture(capture), { keyLog: readFileSync(keylog) }))
      sections.set(name, section);
  });

  for (const arrow of ['-->', '<--']) {
    it(`shows the real messages and fields of ${arrow}, in order`, () => {
      // As the page says, EOF and the exit status come in either order.
      const oneWay = (messages) =>
        messages
          .filter((message) => message.startsWith(arrow))
          .toSorted((a, b) => Number(a.includes('exit-status')) - Number(b.includes('exit-status')));
      const [shown, real] = [oneWay(shownIn(page)), oneWay(traced)];
      expect(shown).to.have.length(real.length).and.not.be.empty;
      for (const [index, message] of shown.entries()) expect(real[index]).to.match(patternOf(message));
    });
  }

  it('links each step to the sections that declare its messages, and to files that exist', () => {
    const steps = page.split(/^## /m).filter((step) => /^\d/.test(step));
    expect(steps).not.to.be.empty;
    for (const step of steps) {
      expect(step).to.include('](../packages/');
      for (const message of shownIn(step)) expect(step).to.include(`[${sections.get(message.split(/\s/)[1])}](`);
    }
    for (const [, text, target] of page.matchAll(/\[([^\]]+)\]\(([^)]+)\)/g)) {
      const [, rfc, section] = /^RFC (\d+) §([\d.]+)$/.exec(text) ?? [];
      if (rfc) expect(target).to.equal(`https://www.rfc-editor.org/rfc/rfc${rfc}#section-${section}`);
      else expect(existsSync(join(checkout, 'docs', target.split('#')[0])), target).to.equal(true);
    }
  });
});
