/** npm's ssh2 with its default settings, in the shape of the testkit's launchers. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { LOOPBACK, makeKeyFile, onCleanup } from '@hawser/testkit';
import ssh2 from 'ssh2';

const blobOf = (line) => ssh2.utils.parseKey(line).getPublicSSH();

/** Every command is `cat`. */
export async function startSsh2Server({ authorizedKeys: [line] }) {
  const hostKey = await makeKeyFile();
  const server = new ssh2.Server({ hostKeys: [hostKey.privateText] }, (peer) => {
    // Our client reports whatever goes wrong.
    peer.on('error', () => undefined);
    peer.on('authentication', (login) => {
      const known = login.method === 'publickey' && login.key.data.equals(blobOf(line));
      const signed = () => ssh2.utils.parseKey(line).verify(login.blob, login.signature, login.hashAlgo) === true;
      if (known && (!login.signature || signed())) login.accept();
      else login.reject(['publickey']);
    });
    peer.on('session', (accept) =>
      accept().on('exec', (start) => {
        const stream = start();
        stream.on('end', () => stream.exit(0)).pipe(stream);
      }),
    );
  });
  onCleanup(() => server.close());
  await once(server.listen(0, LOOPBACK), 'listening');
  return { port: server.address().port, username: 'ada', hostKey };
}

export function runSsh2Client({ port, hostKey, identity }, command, { stdin }) {
  const client = new ssh2.Client();
  onCleanup(() => client.destroy());
  return new Promise((resolve, reject) => {
    const finish = async (stream) => {
      const [stdout, [exitCode]] = await Promise.all([text(stream.end(stdin)), once(stream, 'exit')]);
      return { stdout, exitCode };
    };
    client.on('error', reject);
    client.on('ready', () =>
      client.exec(command, (error, stream) => (error ? reject(error) : resolve(finish(stream)))),
    );
    const hostVerifier = (key) => key.equals(blobOf(hostKey));
    client.connect({ host: LOOPBACK, port, username: 'ada', privateKey: readFileSync(identity), hostVerifier });
  });
}
