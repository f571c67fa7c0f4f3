import { Silence } from './outcomes.ts';
import { Trial, type Bench, type Survey } from './trial.ts';

/** How long a target has to show that it does not wait for our identification. */
const FIRST_WORD = 500;

/** Learns what the target is and offers. It throws a Deviation if there is no SSH to be had. */
export async function surveyTarget(bench: Bench): Promise<Survey> {
  const trial = new Trial({ ...bench, survey: undefined });
  try {
    const peer = await trial.connect();
    const speaksFirst = await peer.readLine(peer.wait('an identification', Math.min(FIRST_WORD, bench.timeout))).then(
      (line) => peer.theirLines.push(line) > 0,
      (error: unknown) => {
        if (error instanceof Silence) return false;
        throw error;
      },
    );
    await peer.reach('identified');
    peer.sendKexInit();
    return { proposal: await peer.readKexInit(), identification: await peer.readIdentification(), speaksFirst };
  } finally {
    await trial.hangUp();
  }
}
