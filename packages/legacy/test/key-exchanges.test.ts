import { defaultAlgorithms } from '@hawser/transport';
import { expect } from 'chai';
import { GexGroup, GexRequest } from '../../transport/src/kex/group-exchange.ts';
import { describeMethod, expectFailure, peerIn, primeOf } from '../../transport/test/kex-suite.ts';
import {
  diffieHellmanGroup14Sha1,
  diffieHellmanGroup1Sha1,
  diffieHellmanGroupExchangeSha1,
} from '../src/key-exchanges.ts';

const methods = [diffieHellmanGroup1Sha1, diffieHellmanGroup14Sha1, diffieHellmanGroupExchangeSha1];

for (const method of methods) describeMethod(method);

describe('the exchanges with SHA-1', () => {
  const given = (prime) =>
    peerIn(diffieHellmanGroupExchangeSha1, 'client').send(GexGroup.encode({ prime, generator: 2n }));
  const asked = (min, preferred, max) =>
    peerIn(diffieHellmanGroupExchangeSha1, 'server').send(GexRequest.encode({ min, preferred, max }));

  it('hash with SHA-1, which no default one does', () => {
    expect(methods.map(({ hash }) => hash)).to.deep.equal(['sha1', 'sha1', 'sha1']);
    expect(defaultAlgorithms.kex.map(({ hash }) => hash)).not.to.include('sha1');
  });

  it('take a group of 1,024 bits from a server, but no smaller one', () => {
    expect(given(primeOf(2)).us.sent.at(-1)).to.equal('KEX_DH_GEX_INIT');
    expectFailure(given(2n ** 1023n - 1n), /we asked for 1024 to 8192/);
  });

  it('serve a group of 1,024 bits only to a client that takes nothing larger', () => {
    expect(GexGroup.decode(asked(1024, 1024, 1536).readUntil(31)).prime).to.equal(primeOf(2));
    expect(GexGroup.decode(asked(1024, 1024, 2048).readUntil(31)).prime).to.equal(primeOf(14));
    expectFailure(asked(512, 768, 1023), /we have none/);
  });
});
