import { Deviation, Ended, Silence } from './outcomes.ts';
import type { Peer } from './peer/peer.ts';
import { Trial, type Bench, type Survey } from './trial.ts';

/** How long a target has to show that it does not wait for our identification. */
const FIRST_WORD = 500;

/** Learns what the target is and offers. It throws a Deviation if there is no SSH to be had. */
export async function surveyTarget(bench: Bench, firstWord = FIRST_WORD): Promise<Survey> {
  for (let attempt = 1; ; attempt++) {
    const trial = new Trial({ ...bench, survey: undefined });
    const peer = await trial.connect();
    try {
      return await survey(peer, Math.min(firstWord, bench.timeout));
    } catch (error) {
      const said = peer.theirLines;
      if (!(error instanceof Deviation) || peer.stage !== 'connected') throw error;
      if (error instanceof Ended && (await bench.backOff(attempt, error, said))) continue;
      throw said[0] === undefined ? error : new Deviation(error.expected, `"${said[0].trim()}", then ${error.got}`);
    } finally {
      await trial.hangUp();
    }
  }
}

async function survey(peer: Peer, firstWord: number): Promise<Survey> {
  const speaksFirst = await peer.readLine(peer.wait('an identification', firstWord)).then(
    (line) => peer.theirLines.push(line) > 0,
    (error: unknown) => {
      if (error instanceof Silence) return false;
      throw error;
    },
  );
  await peer.reach('identified');
  peer.sendKexInit();
  return { proposal: await peer.readKexInit(), identification: await peer.readIdentification(), speaksFirst };
}
