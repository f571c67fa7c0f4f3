import { expect } from 'chai';
import { runnerFor } from './targets.ts';

/**
 * Declares a test for each check in each of its roles. `wrong[id](role)` gives `{ target, got, timeout }`: a target that
 * breaks just that requirement, and a pattern for the reason, which shows that the check saw that fault and no other.
 */
export function provesAbleToFail(checks, wrong) {
  it('has a wrong peer for each check', () => {
    expect(Object.keys(wrong)).to.have.members([...new Set(checks.map(({ id }) => id))]);
  });

  for (const check of checks) {
    for (const role of check.roles) {
      it(`${check.id} catches a wrong ${role}`, async () => {
        const { target, got, timeout } = await wrong[check.id](role);
        const result = await (await runnerFor(target, timeout))(check);
        const shown = JSON.stringify(result, undefined, 1);
        expect(result.verdict, shown).to.equal(check.level === 'MUST' ? 'fail' : 'warning');
        expect(`Expected ${result.expected}, but got ${result.got}`, shown).to.match(got);
        expect(result.expected, shown).not.to.match(/^(the valid form|a connection$)/);
      });
    }
  }
}
