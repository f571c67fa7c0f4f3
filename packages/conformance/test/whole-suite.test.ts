import { conformServer, listChecks } from '@hawser/conformance';
import { needsPeers } from '@hawser/testkit';
import { expect } from 'chai';
import { deviations, mismatches } from '../../../scripts/conformance/deviations.ts';
import { implementations } from '../../../scripts/conformance/implementations.ts';

describe('the whole suite', () => {
  it('has at least 150 checks of a server and 60 of a client, each with an id of its own', () => {
    expect(listChecks({ role: 'server' })).to.have.lengthOf.at.least(150);
    expect(listChecks({ role: 'client' })).to.have.lengthOf.at.least(60);
    const ids = listChecks().map(({ id }) => id);
    expect(ids.filter((id, index) => ids.indexOf(id) !== index)).to.eql([]);
    expect(ids.filter((id) => !/^[a-z\d-]+(\.[a-z\d-]+)+$/.test(id))).to.eql([]);
  });

  it('explains only checks that it has', () => {
    const isCheck = ({ id, role }) => listChecks({ role }).some((check) => check.id === id);
    expect(deviations().filter((each) => !isCheck(each))).to.eql([]);
  });

  describe('against sshd', () => {
    needsPeers('sshd', 'dropbear');

    it('finds just the deviations that are explained', async function () {
      this.timeout(300_000);
      const report = await conformServer(await implementations.sshd9.start());
      expect(mismatches(report, /OpenSSH_(\d+\.\d+)/.exec(report.identification)[1])).to.eql([]);
      expect(report.summary.passed).to.be.at.least(150);
    });
  });
});
