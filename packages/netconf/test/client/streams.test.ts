import { PassThrough } from 'node:stream';
import { generateKey } from '@hawser/keys';
import { connect, listen, type Client } from '@hawser/ssh';
import { dialLoopback, listenOnLoopback, onCleanup } from '@hawser/testkit';
import { expect } from 'chai';
import { openNetconf } from '../../src/client/client.ts';
import { netconfServer } from '../../src/server/server.ts';
import { xml } from '../../src/xml/input.ts';
import { failureOf } from './scripted-server.ts';

describe('NETCONF on each kind of stream', () => {
  const netconf = netconfServer({ rpcs: { 'urn:test': { echo: ({ operation }) => operation.children } } });
  const serve = (stream) => netconf.serve(stream, { username: 'ada' });

  async function sshClient(subsystems = { netconf }): Promise<Client> {
    const key = await generateKey('ed25519');
    const server = await listen({
      port: 0,
      hostKeys: [key],
      auth: { password: () => true },
      subsystems,
      forwarding: { connect: () => serve },
    });
    onCleanup(() => server.close());
    const client = await connect({
      host: server.host,
      port: server.port,
      username: 'ada',
      password: 'x',
      trustHost: key.publicKey,
    });
    onCleanup(() => client.close());
    return client;
  }

  const STREAMS = {
    'an SSH client': sshClient,
    'a command': async () => (await sshClient()).subsystem('netconf'),
    'a tunnel': async () => (await sshClient()).openTunnel({ host: 'device', port: 830 }),
    'a socket': async () => dialLoopback(await listenOnLoopback((socket) => void serve(socket))),
    'Web Streams': () => {
      const [up, down] = [new TransformStream(), new TransformStream()];
      void serve({ readable: up.readable, writable: down.writable });
      return { readable: down.readable, writable: up.writable };
    },
  };
  for (const [kind, open] of Object.entries(STREAMS)) {
    it(`pipelines small and large rpcs over ${kind}, and closes`, async () => {
      const client = await openNetconf(await open());
      const texts = ['a', 'é'.repeat(600_000), 'b', 'c'];
      const replies = await Promise.all(
        texts.map((text) => client.rpc(xml`<echo xmlns="urn:test"><v>${text}</v></echo>`)),
      );
      expect(replies.every(({ root }, index) => root.find('v')?.text === texts[index])).to.equal(true);
      await client.close();
      expect((await client.closed).code).to.equal('CLOSED');
    });
  }

  it('fails where the server has no such subsystem, and leaves the connection open', async () => {
    const client = await sshClient({ other: netconf });
    expect((await failureOf(openNetconf(client))).message).to.include('netconf');
    expect((await openNetconf(await client.subsystem('other'))).version).to.equal('1.1');
  });

  it('refuses what is not a stream of bytes', async () => {
    const halfOfWebStreams = { readable: new ReadableStream() };
    for (const stream of [undefined, 'router', halfOfWebStreams, new PassThrough({ encoding: 'utf8' })]) {
      expect((await failureOf(openNetconf(stream))).code).to.equal('INVALID_ARGUMENT');
    }
  });
});
