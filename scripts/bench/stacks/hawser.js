import { connect, listen, parsePrivateKey } from 'hawser';
import { chunks } from '../workloads.js';

const algorithmsOf = ({ cipher, mac }) => ({ kex: ['curve25519-sha256'], cipher: [cipher], mac: [mac] });

async function count(reader) {
  let bytes = 0;
  for await (const chunk of reader) bytes += chunk.length;
  return bytes;
}

export async function serve(config) {
  const { publicKey } = await parsePrivateKey(config.userKey);
  const server = await listen({
    port: 0,
    hostKeys: [config.hostKey],
    algorithms: algorithmsOf(config),
    auth: { publicKey: ({ key }) => key.equals(publicKey) },
    async exec({ command, stdin, stdout }) {
      if (command === 'count') await stdout.write(String(await count(stdin)));
      else await stdout.pipeFrom(chunks(Number(command)));
    },
  });
  return server.port;
}

export async function client(config) {
  const options = {
    host: '127.0.0.1',
    port: config.port,
    username: 'bench',
    privateKey: await parsePrivateKey(config.userKey),
    trustHost: (await parsePrivateKey(config.hostKey)).publicKey,
    algorithms: algorithmsOf(config),
  };
  return async () => {
    const connection = await connect(options);
    return {
      download: async (bytes) => count((await connection.exec(String(bytes))).stdout),
      upload: async (bytes) => Number((await connection.run('count', { stdin: chunks(bytes) })).stdout),
      close: () => connection.close(),
    };
  };
}
