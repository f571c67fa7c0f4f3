import { nodeProvider, portableProvider } from '@hawser/crypto';
import { parseAuthorizedKeys } from '@hawser/keys';
import { needsPeers } from '@hawser/testkit';
import { expect } from 'chai';
import { dial, echo, serve } from '../setup.ts';
import { catalogue } from './catalogue.ts';
import { matrixKey } from './matrix-keys.ts';
import { matrixPeers } from './matrix-peers.ts';
import { RekeyedEcho } from './rekeyed-echo.ts';
import { testedAgainst } from './tested-against.ts';

const PROVIDERS = { 'node:crypto': nodeProvider, portable: portableProvider };

const named = (kind, name) => catalogue[kind].find((algorithm) => algorithm.name === name);
const listsOf = (choice) =>
  Object.fromEntries(Object.entries(choice).map(([kind, name]) => [kind, [named(kind, name)]]));

const keyFor = (kind, choice) => matrixKey(kind, named(kind, choice[kind]).keyType);

/** The user key's algorithm is not negotiated: each end allows only the one, so the login is the proof. */
function expectNegotiated(negotiated, { kex, hostKey, cipher, mac, compression }) {
  const direction = { cipher, mac: named('cipher', cipher).kind === 'aead' ? undefined : mac, compression };
  expect(negotiated).to.deep.include({ kex, hostKey, clientToServer: direction, serverToClient: direction });
}

function describeCells(title, peerName, chosen) {
  const peer = matrixPeers[peerName];
  const choice = { ...peer.base, ...chosen };

  describe(`${title}, against ${peerName},`, () => {
    needsPeers('ssh', ...peer.needs);
    let hostKey, userKey, peerServer;
    before('start the peer', async () => {
      [hostKey, userKey] = [await keyFor('hostKey', choice), await keyFor('userKey', choice)];
      peerServer = await peer.serve(choice, { hostKey, userKey });
    });

    for (const [provider, crypto] of Object.entries(PROVIDERS)) {
      it(`carries data through a rekey as the client, on ${provider}`, async () => {
        const echoed = new RekeyedEcho();
        const client = await dial(peerServer, {
          ...echoed.options,
          crypto,
          algorithms: listsOf(choice),
          username: peerServer.username,
          trustHost: hostKey.trustHost,
          privateKey: await userKey.signer(crypto),
        });
        const cat = await client.exec('cat');
        const [output] = await Promise.all([cat.stdout.bytes(), cat.stdin.pipeFrom(echoed.input())]);
        expect(await cat.exit).to.include({ exitCode: 0 });
        expectNegotiated(client.algorithms, choice);
        echoed.check(output);
      });

      it(`carries data through a rekey as the server, on ${provider}`, async () => {
        const echoed = new RekeyedEcho();
        const server = await serve({
          ...echoed.options,
          crypto,
          algorithms: listsOf(choice),
          hostKeys: [await hostKey.signer(crypto)],
          auth: { publicKey: (attempt) => parseAuthorizedKeys(userKey.trustLine).find(attempt.key, attempt) ?? false },
          exec: echo,
        });
        const options = { ...hostKey.sshOptions, ...userKey.sshOptions };
        const login = { port: server.port, hostKey: hostKey.publicLine, identity: userKey.path, options };
        const { exitCode, stderr, stdoutBytes } = await peer.run(choice, login, 'cat', { stdin: echoed.input() });
        expect(exitCode, stderr).to.equal(0);
        expectNegotiated(server.connections[0].algorithms, choice);
        echoed.check(stdoutBytes);
      });
    }
  });
}

describe('the algorithm matrix:', () => {
  for (const [kind, algorithms] of Object.entries(catalogue)) {
    it(`has a peer, or a reason for known answers only, for each ${kind} algorithm and no other`, () => {
      const covered = Object.entries(testedAgainst[kind])
        .filter(([, entry]) => Object.hasOwn(matrixPeers, entry) || entry.knownAnswersOnly?.length > 0)
        .map(([name]) => name);
      expect(covered.sort()).to.eql(algorithms.map(({ name }) => name).sort());
    });

    for (const { name } of algorithms) {
      const peerName = testedAgainst[kind][name];
      if (Object.hasOwn(matrixPeers, peerName)) describeCells(`${kind} ${name}`, peerName, { [kind]: name });
    }
  }

  // Above, ciphers go with a MAC over the plain text. Encrypt-then-MAC frames a packet differently for each block size.
  for (const cipher of ['aes128-cbc', '3des-cbc']) {
    const mac = 'hmac-sha1-etm@openssh.com';
    describeCells(`${cipher} with ${mac}`, 'OpenSSH 9.2', { cipher, mac });
  }
  // Plain zlib is for old peers, so it meets one.
  describeCells('compression zlib', 'lsh 2.1', { compression: 'zlib' });
});
