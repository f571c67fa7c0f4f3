// A server and a client in one process, with data streaming both ways.
import { connect, generateKey, listen } from 'hawser';

const hostKey = await generateKey('ed25519');
const deployKey = await generateKey('ed25519');

const server = await listen({
  port: 0,
  hostKeys: [hostKey],
  auth: { publicKey: ({ username, key }) => username === 'deploy' && key.equals(deployKey.publicKey) },
  async exec({ command, stdin, stdout, stderr }) {
    if (command !== 'shout') {
      await stderr.write('Try "shout".\n');
      return 127;
    }
    for await (const text of stdin.toWeb().pipeThrough(new TextDecoderStream())) await stdout.write(text.toUpperCase());
    return 0;
  },
});

const client = await connect({
  host: server.host,
  port: server.port,
  username: 'deploy',
  privateKey: deployKey,
  trustHost: hostKey.publicKey.fingerprint(),
});

const { stderr, exitCode } = await client.run('whisper');
console.log(exitCode, stderr.trim());

const shout = await client.exec('shout');
await shout.stdin.end('make fast');
console.log(await shout.stdout.text(), await shout.exit);

await client.close();
await server.close();
