// A MAC that Hawser does not have. An algorithm is a plain value, so plugging one in is passing it.
import { createHmac } from 'node:crypto';
import { connect, defaultAlgorithms, generateKey, listen } from 'hawser';

/** @type {import('hawser/transport').Mac} */
const hmacSha3 = {
  name: 'hmac-sha3-256-etm@example.com', // a name of your own ends in a domain of your own (RFC 4251 §6)
  keyLength: 32,
  tagLength: 32,
  encryptThenMac: true,
  authenticator:
    (key) =>
    (...parts) =>
      parts.reduce((hmac, part) => hmac.update(part), createHmac('sha3-256', key)).digest(),
};

// GCM and ChaCha20 need no MAC, so this takes a cipher that does.
const algorithms = { cipher: ['aes256-ctr'], mac: [hmacSha3, ...defaultAlgorithms.mac] };

const hostKey = await generateKey('ed25519');
const server = await listen({ port: 0, hostKeys: [hostKey], algorithms, auth: { none: () => true } });
const client = await connect({
  host: server.host,
  port: server.port,
  username: 'ada',
  trustHost: hostKey.publicKey,
  algorithms,
});
console.log(client.algorithms.clientToServer.mac);

await client.close();
await server.close();
