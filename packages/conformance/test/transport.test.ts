import { aes128Cbc, hmacSha1 } from '@hawser/legacy';
import { expect } from 'chai';
import { transportChecks } from '../src/checks/transport/index.ts';
import { msg } from '../src/peer/messages.ts';
import { provesAbleToFail } from './able-to-fail.ts';
import { hawserClient, hawserServer, runnerFor, scripted } from './targets.ts';
import { wrongPeers } from './wrong/transport.ts';

/** The checks that do not pass, each with its verdict. */
async function exceptionsOf(target, checks = transportChecks) {
  const run = await runnerFor(target);
  const exceptions = {};
  for (const check of checks.filter(({ roles }) => roles.includes(target.role))) {
    const { verdict, subject = '', expected, got } = await run(check);
    if (verdict !== 'pass')
      exceptions[check.id] = verdict === 'skipped' ? verdict : `${subject}: ${expected}; got ${got}`;
  }
  return exceptions;
}

const skipped = (...ids) => Object.fromEntries(ids.map((id) => [id, 'skipped']));
const NOT_BY_DEFAULT = ['compression.zlib', 'cipher.cbc-and-arcfour', 'mac.sha1-and-md5'];
const OWN_GUESSES = ['guess.own-right', 'guess.own-wrong'];
const named = (...ids) => transportChecks.filter(({ id }) => ids.includes(id));

describe('the checks of the transport', () => {
  provesAbleToFail(transportChecks, wrongPeers);

  it("find nothing wrong with Hawser's server", async () => {
    const noLines = ['identification.other-lines', 'identification.no-lines-before-1.99'];
    expect(await exceptionsOf(hawserServer())).to.deep.equal(skipped(...NOT_BY_DEFAULT, ...noLines));
  });

  it("find nothing wrong with Hawser's client", async () => {
    expect(await exceptionsOf(hawserClient())).to.deep.equal(skipped(...NOT_BY_DEFAULT, ...OWN_GUESSES));
  });

  it('do not blame a re-exchange for a target that then waits for more bytes than it needs', async () => {
    const target = scripted('server', async (peer) => {
      await peer.reach('logged-in');
      await peer.readKexInit(await peer.next('KEXINIT', [msg.KexInit]));
      await peer.rekey();
      await peer.read('a request');
      await peer.read('anything more');
      peer.send(msg.RequestFailure, {});
    });
    const run = await runnerFor(target, 4000);
    expect((await run(named('rekey.after-login')[0])).verdict).to.equal('pass');
  });

  it('find nothing wrong with what Hawser does only when asked', async () => {
    const algorithms = { compression: ['none', 'zlib'], cipher: [aes128Cbc], mac: [hmacSha1] };
    expect(await exceptionsOf(hawserServer({ algorithms }), named(...NOT_BY_DEFAULT))).to.deep.equal({});
    const client = hawserClient({ algorithms, guessKex: true });
    expect(await exceptionsOf(client, named(...NOT_BY_DEFAULT, ...OWN_GUESSES))).to.deep.equal({});
  });
});
