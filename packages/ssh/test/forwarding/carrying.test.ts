import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { needsPeers, seededRandom } from '@hawser/testkit';
import { expect } from 'chai';
import { MiB, sha256 } from '../setup.ts';
import { PAIRS } from './routes.ts';
import { deadEnd, echoTarget, ending, freePort, open, readAll, roundTrip, socketPath, target } from './sockets.ts';

const data = Buffer.from(seededRandom('forwarding')(3 * MiB));
/** Two windows, and the largest buffers that Linux gives the sockets on the way. */
const HELD_AT_MOST = 40 * MiB;

/** Writes until 30 round trips on another connection have passed with no write finishing. */
async function floodUntilStalled(socket, probe) {
  const block = data.subarray(0, 256 * 1024);
  const hash = createHash('sha256');
  let sent = 0;
  let flooding = true;
  const write = (error) => {
    if (error || !flooding || sent > HELD_AT_MOST) return;
    sent += block.length;
    hash.update(block);
    socket.write(block, write);
  };
  write();
  for (let quiet = 0, before = sent; quiet < 30; before = sent) {
    probe.write('.');
    await once(probe, 'data');
    quiet = sent === before ? quiet + 1 : 0;
  }
  flooding = false;
  expect(sent).to.be.within(MiB, HELD_AT_MOST);
  return hash.digest('hex');
}

for (const { name, peers, start } of PAIRS) {
  for (const direction of ['local', 'remote']) {
    describe(`a ${direction} forward between ${name}`, () => {
      needsPeers(...peers);
      let forward, far, entry, echoEntry;
      before(async () => {
        forward = (await start())[direction];
        far = await target();
        entry = await forward(far.at);
        echoEntry = await forward((await echoTarget()).at);
      });

      /** The two ends of a new connection, either way round. */
      async function ends(sender) {
        const both = [await open(entry), await far.next()];
        return sender === 'caller' ? both : both.reverse();
      }

      it('listens on a fixed port', async () => {
        expect(await roundTrip(await forward((await echoTarget()).at, await freePort()))).to.equal('ahoy');
      });

      it('joins Unix sockets, and lets only the owner use the one that it makes', async () => {
        const at = await forward((await echoTarget(socketPath())).at, socketPath());
        expect(statSync(at.path).mode & 0o777).to.equal(0o600);
        expect(await roundTrip(at)).to.equal('ahoy');
      });

      it('ends a connection whose target is down, and no other', async () => {
        expect(await readAll(await open(await forward(await deadEnd())))).to.have.length(0);
        expect(await roundTrip(echoEntry)).to.equal('ahoy');
      });

      for (const sender of ['caller', 'target']) {
        it(`goes on the other way after the ${sender} has ended`, async () => {
          const [first, second] = await ends(sender);
          first.end('question');
          expect(String(await readAll(second))).to.equal('question');
          second.end(data);
          expect((await readAll(first)).equals(data)).to.equal(true);
        });

        it(`loses nothing when the ${sender} closes right after writing`, async () => {
          const [first, second] = await ends(sender);
          first.write(data, () => first.destroy());
          expect((await readAll(second)).equals(data)).to.equal(true);
        });

        it(`stalls the ${sender} while the other end does not read`, async () => {
          const [first, second] = await ends(sender);
          const hash = await floodUntilStalled(first, await open(echoEntry));
          first.end();
          expect(await sha256(second)).to.equal(hash);
        });

        it(`ends the other socket when the ${sender} resets`, async () => {
          const [first, second] = await ends(sender);
          second.write('.');
          await once(first, 'data');
          first.resetAndDestroy();
          expect(await ending(second)).to.be.oneOf(['end', 'ECONNRESET']);
        });
      }

      // The local forwards already have us both open and accept the channels.
      if (direction === 'remote') return;

      it('carries 1,000 connections at once past one that is stalled', async () => {
        const [stalled, deaf] = await ends('caller');
        const hash = await floodUntilStalled(stalled, await open(echoEntry));

        // OpenSSH's listeners have a backlog of 128, so the connections are made in batches, and all kept open.
        const sockets = [];
        const establish = async () => {
          const socket = await open(echoEntry);
          socket.write('.');
          await once(socket, 'data');
          sockets.push(socket);
        };
        while (sockets.length < 1000) await Promise.all(Array.from({ length: 100 }, establish));
        const intact = await Promise.all(
          sockets.map(async (socket, index) => {
            const own = data.subarray(index * 1000, index * 1001 + 8000);
            return (await readAll(socket.end(own))).equals(own);
          }),
        );
        expect(intact.filter(Boolean)).to.have.length(1000);
        stalled.end();
        expect(await sha256(deaf)).to.equal(hash);
      });
    });
  }
}
