import { memoryDatastore, netconfServer, openNetconf } from '@hawser/netconf';
import { onCleanup } from '@hawser/testkit';
import { expect } from 'chai';

describe('a misspelt option of an operation', () => {
  it('is refused, and nothing is sent', async () => {
    const [there, back] = [new TransformStream(), new TransformStream()];
    const asked = [];
    const server = netconfServer({
      datastore: memoryDatastore(),
      authorize: (rpc) => asked.push(rpc.operation.name) > 0,
    });
    void server.serve({ readable: there.readable, writable: back.writable }, { username: 'ada' });
    const session = await openNetconf({ readable: back.readable, writable: there.writable });
    onCleanup(() => session.close());

    const errors = await Promise.all(
      [
        session.commit({ timeout: 60_000, confirm: true }),
        session.editConfig('running', '<a xmlns="urn:example"/>', { testOnly: true }),
        session.getConfig('running', { subtree: '<a/>' }),
        session.subscribe({ start: new Date() }),
      ].map((call) => call.catch((error) => error)),
    );
    expect(errors.map(({ code }) => code)).to.deep.equal(Array(4).fill('INVALID_ARGUMENT'));
    expect(errors[0].message).to.include('confirmTimeout');
    await session.get();
    expect(asked).to.deep.equal(['get']);
  });
});
