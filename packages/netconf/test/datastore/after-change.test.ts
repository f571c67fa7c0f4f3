import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileDatastore } from '@hawser/netconf';
import { tempFolder } from '@hawser/testkit';
import { expect } from 'chai';

describe('afterChange', () => {
  it('comes once a change is in force and saved, and not for one that is refused or changes nothing', async () => {
    const path = join(tempFolder(), 'config.xml');
    const seen = [];
    const datastore = await fileDatastore(path, {
      onChange: (next) => next.find('mtu').text !== '0',
      afterChange: (config) => seen.push([config === datastore.read(), />(\d+)</.exec(readFileSync(path, 'utf8'))[1]]),
    });
    const outcomes = [];
    for (const mtu of [1500, 1500, 0, 9000]) {
      const error = await datastore.edit(`<mtu xmlns="urn:example">${mtu}</mtu>`).catch((thrown) => thrown);
      outcomes.push(error?.tag);
    }
    expect(outcomes).to.deep.equal([undefined, undefined, 'invalid-value', undefined]);
    expect(seen).to.deep.equal([
      [true, '1500'],
      [true, '9000'],
    ]);
  });
});
