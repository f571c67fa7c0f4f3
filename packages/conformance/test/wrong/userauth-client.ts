/** A small client that logs in as the RFCs say, but for the one fault that it is given by name. */
import { rsaSha2_256, rsaSha2_512 } from '@hawser/keys';
import { userauthFields } from '@hawser/userauth';
import { printable } from '@hawser/wire';
import { ensure } from '../../src/outcomes.ts';
import { algorithmNamed } from '../../src/peer/catalogue.ts';
import { interactiveRequest, passwordRequest, request, signedRequest } from '../../src/peer/login.ts';
import { msg } from '../../src/peer/messages.ts';
import { account as plainAccount, scripted } from '../targets.ts';
import { exchangeExtensions, extensionFaults, followRekey } from './userauth-extensions.ts';

const quitIf = (isSo) => ensure(!isSo, 'something else', 'this');

export function wrongClient(fault, account = plainAccount) {
  let latest;
  const script = (peer) => {
    const shown = [];
    const done = run(peer, fault, account, shown);
    const exit = () => ({ code: 0, stdout: Buffer.of(), stderr: Buffer.from(shown.join('')) });
    latest = done.then(exit, exit);
    return done;
  };
  const target = scripted('client', script, extensionFaults('client', fault));
  return { ...target, account, open: async () => ({ ...(await target.open()), exit: latest }) };
}

async function run(peer, fault, account, shown) {
  const has = (name) => fault === name;
  const show = (text) => shown.push(has('shows text as it comes') ? text : printable(text));
  const username = has('changes the name') ? account.username.toUpperCase() : account.username;
  await exchangeExtensions(peer, fault);
  await peer.reach('service');

  const attempts = {
    publickey: () => keyRequest(peer, has, username, account.key),
    password: () => passwordRequest(username, account.password + (has('adds a newline') ? '\n' : '')),
    'keyboard-interactive': () =>
      interactiveRequest(username, { language: has('names a language') ? 'en' : '', submethods: '' }),
  };
  let method = 'none';
  let rounds = 0;
  peer.sendPayload(request(username, method));
  for (;;) {
    const { number, payload } = await peer.next('an answer', [msg.UserauthBanner]);
    if (number === msg.UserauthSuccess.number) {
      quitIf(method === 'none' && has('cannot believe its luck'));
      break;
    } else if (number === msg.UserauthBanner.number) {
      quitIf(method !== 'none' && has('takes no late banner'));
      if (!has('hides banners')) show(msg.UserauthBanner.decode(payload).message);
    } else if (number === msg.UserauthFailure.number) {
      const { methods, partialSuccess } = msg.UserauthFailure.decode(payload);
      if (partialSuccess && has('takes partial success for success')) break;
      quitIf(has('takes no unknown method') && methods.some((name) => name.includes('@')));
      method = methods.find((name) => name in attempts);
      quitIf(!method);
      peer.sendPayload(await attempts[method]());
      delete attempts[method];
    } else if (method === 'password') {
      const fields = {
        changing: true,
        password: account.password,
        newPassword: has('leaves out the new password') ? undefined : 'new',
      };
      peer.sendPayload(request(username, method, userauthFields.password.encode(fields)));
    } else {
      const { name, instruction, prompts } = msg.InfoRequest.decode(payload);
      quitIf(rounds++ > 0 && has('answers only once'));
      quitIf(name === '' && has('needs a name'));
      quitIf(instruction.includes('\n') && has('takes one line'));
      show(name + instruction);
      const answered = has('always gives one response') ? [{}] : prompts;
      peer.send(msg.InfoResponse, { responses: answered.map(() => ({ response: account.password })) });
    }
  }

  peer.stage = 'logged-in';
  peer.send(msg.ChannelOpen, { channelType: 'session', sender: 0, window: 0, maxPacket: 1, details: Buffer.of() });
  for (;;) await followRekey(peer, await peer.expectOneOf(msg.KexInit), fault);
}

function keyRequest(peer, has, username, key) {
  if (has('leaves out the signature')) {
    const fields = { signed: true, algorithm: key.publicKey.type, key: key.publicKey.blob, signature: undefined };
    return request(username, 'publickey', userauthFields.publickey.encode(fields));
  }
  if (key.publicKey.type !== 'ssh-rsa') {
    return signedRequest(peer, { username, key, signed: has('signs no session') ? { sessionId: Buffer.of() } : {} });
  }
  const { extensions } = msg.ExtInfo.decode(peer.received.find(({ number }) => number === msg.ExtInfo.number).payload);
  const named = extensions
    .slice(0, has('reads only the first extension') ? 1 : undefined)
    .find(({ name }) => name === 'server-sig-algs');
  const algorithm = algorithmNamed('userKey', named ? Buffer.from(named.value).toString() : 'ssh-rsa');
  const other = algorithm === rsaSha2_256 ? rsaSha2_512 : rsaSha2_256;
  const sign = (data) => {
    if (has('signs with the other algorithm')) return key.sign(data, other);
    if (!has('hashes with the other algorithm')) return key.sign(data, algorithm);
    const signature = Buffer.from(key.sign(data, other));
    signature.write(algorithm.name, 4);
    return signature;
  };
  return signedRequest(peer, { username, algorithm, key: { publicKey: key.publicKey, sign } });
}
