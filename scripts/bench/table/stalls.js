// The longest that a handshake keeps each end's event loop from a timer.
import { defaultAlgorithms, generateKey } from 'hawser';
import { startEnds, workIn } from '../sides.js';
import { logIn } from './logins.js';

const ONE_LOGIN = workIn(new URL('logins.js', import.meta.url).href, logIn);

function stalls(name, title, optionsOf) {
  async function side(setup) {
    const { client, server, config } = await startEnds(setup, await optionsOf());
    const callBoth = (call) => Promise.all([client, server].map((end) => end.call(call)));
    return async () => {
      await callBoth('watchStalls');
      await client.call('work', ONE_LOGIN, { ...config, size: 1 });
      const longest = await callBoth('longestStall');
      return { client: longest[0], server: longest[1] };
    };
  }
  const columns = ['client', 'server'].map((figure) => ({ side: 'Hawser', figure }));
  return { sides: { Hawser: side }, rows: [{ table: 'stalls', id: `stall-${name}`, title, unit: 'ms', columns }] };
}

const ofExchange = (kex) => stalls(kex.replace(/^diffie-hellman-|-sha\d+$/g, ''), kex, () => ({ kex }));

const ofKeys = (type, title) =>
  stalls(type, `curve25519-sha256, ${title} keys`, async () => {
    const keyFile = async () => (await generateKey(type)).export();
    return { hostKey: await keyFile(), userKey: await keyFile() };
  });

// A name with a domain is an older one for an exchange that is listed already.
const exchanges = defaultAlgorithms.kex.map(({ name }) => name).filter((name) => !name.includes('@'));

export default [...exchanges.map(ofExchange), ofKeys('ecdsa', 'ECDSA'), ofKeys('rsa', 'RSA')];
