/** One call, in memory, as both ends see it. */
import { acceptDevice, hmacAlgorithms, UnknownDeviceError } from '@hawser/reverse';
import { x509Algorithms } from '@hawser/keys';
import { hmacSshDss, hmacSshRsa, x509v3SshRsa } from '@hawser/legacy';
import { accept, defaultAlgorithms } from '@hawser/ssh';
import { onCleanup } from '@hawser/testkit';
import { expect } from 'chai';

const everything = [...defaultAlgorithms.hostKey, ...x509Algorithms, ...hmacAlgorithms];
everything.push(x509v3SshRsa, hmacSshRsa, hmacSshDss);

export async function call(devices, hostKeys, options = {}) {
  const [up, down] = [new TransformStream(), new TransformStream()];
  const seen = { messages: [], logins: [], chosenFor: [] };
  const connection = await accept(
    { readable: down.readable, writable: up.writable },
    {
      hostKeys: [hostKeys].flat(),
      algorithms: { hostKey: everything },
      auth: { password: ({ username, password }) => seen.logins.push([username, password]) > 0 },
      trace: (message) => message.direction === 'received' && seen.messages.push(message),
    },
  );
  onCleanup(() => connection.close());
  function credentials({ id }) {
    seen.chosenFor.push(id);
    return { username: `${id}-admin`, password: `${id}-password` };
  }
  const stream = { readable: up.readable, writable: down.writable };
  const outcome = await acceptDevice(stream, { devices, credentials, ...options }).then(
    (device) => ({ device }),
    async (error) => ({ error, told: (await connection.closed).message }),
  );
  return { ...seen, ...outcome };
}

/** Gives the host key that was used. */
export async function admits(devices, hostKeys, id, options) {
  const { device, error, logins } = await call(devices, hostKeys, options);
  if (error) throw error;
  expect([device.id, logins]).to.eql([id, [[`${id}-admin`, `${id}-password`]]]);
  return device.hostKey;
}

/** The impostor hears the key exchange and a DISCONNECT, and so no user name. No credentials are even chosen. */
export async function refuses(devices, hostKeys, pattern, code = 'HOST_KEY_UNKNOWN') {
  const outcome = await call(devices, hostKeys);
  const { error, messages, chosenFor } = outcome;
  expect(error?.code, error?.message).to.equal(code);
  expect(error.message).to.match(pattern);
  expect(error instanceof UnknownDeviceError).to.equal(code === 'HOST_KEY_UNKNOWN');
  // Enrolling the key would get round a wrong secret, serial number or date, and not put it right.
  if (/server-id|serial ?number|expired/i.test(error.message))
    expect(error.message).not.to.match(/enrol|unknown device/);
  if (/not a trust anchor|No @cert-authority/.test(error.message)) expect(error.message).to.include('To enrol it');
  expect(messages.map(({ name }) => name)).to.eql(['KEXINIT', 'KEX_HYBRID_INIT', 'DISCONNECT']);
  expect(chosenFor).to.eql([]);
  return outcome;
}

/** Shows `victim`'s public key, as anybody who has watched a call can, and signs with `own`. */
export function replaying(victim, own) {
  return { publicKey: victim.publicKey, sign: (...request) => own.sign(...request) };
}

export function mistake(make, pattern, code = 'INVALID_ARGUMENT') {
  expect(make).to.throw(pattern).with.property('code', code);
}
