import { nodeProvider, portableProvider } from '@hawser/crypto';
import { expect } from 'chai';
import { defaultAlgorithms } from '../src/index.ts';
import { allKeys } from './keys.ts';
import { dataMessage, Pair } from './pair.ts';

const hostKeys = allKeys.map((key) => key.publicKey);
const everyPadding = Array.from({ length: 17 }, (_, i) => dataMessage(i + 1, i));

for (const [client, server] of [
  [nodeProvider, portableProvider],
  [portableProvider, nodeProvider],
]) {
  describe(`a client on the ${client.name} provider and a server on the ${server.name} one`, () => {
    const connect = (algorithms) =>
      new Pair({ client: { crypto: client, algorithms }, server: { crypto: server, hostKeys } }).logIn();

    for (const { name } of defaultAlgorithms.kex) {
      it(`exchange keys with ${name}`, () => {
        const pair = connect({ kex: [name] });
        expect(pair.server.negotiated.kex).to.equal(name);
        expect(pair.client.all('service-started')).to.deep.equal(pair.server.all('service-started'));
        pair.expectToCarry();
      });
    }

    for (const { name, keyType } of defaultAlgorithms.hostKey) {
      it(`prove the host key with ${name}`, () => {
        const pair = connect({ hostKey: [name] });
        expect(pair.client.negotiated.hostKey).to.equal(name);
        expect(pair.client.transport.hostKey.equals(hostKeys.find(({ type }) => type === keyType))).to.equal(true);
      });
    }

    for (const { name: cipher, kind } of defaultAlgorithms.cipher) {
      for (const mac of kind === 'aead' ? [undefined] : defaultAlgorithms.mac.map(({ name }) => name)) {
        it(`carry messages of every padding under ${cipher}${mac ? ` with ${mac}` : ''}`, () => {
          const pair = connect({ cipher: [cipher], mac: mac && [mac] });
          expect(pair.server.negotiated.serverToClient).to.deep.equal({ cipher, mac, compression: 'none' });
          pair.expectToCarry([...everyPadding, dataMessage(35_000, 7)]);
        });
      }
    }
  });
}
