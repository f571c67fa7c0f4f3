/** A small server that logs its user in as the RFCs say, but for the one fault that it is given by name. */
import { PublicKey, sshRsa } from '@hawser/keys';
import { userauthFields } from '@hawser/userauth';
import { Reader, Writer } from '@hawser/wire';
import { algorithmNamed } from '../../src/peer/catalogue.ts';
import { SERVICE, toBeSigned } from '../../src/peer/login.ts';
import { msg } from '../../src/peer/messages.ts';
import { account as plainAccount, scripted } from '../targets.ts';
import { exchangeExtensions, extensionFaults, followRekey } from './userauth-extensions.ts';

const METHODS = ['publickey', 'password', 'keyboard-interactive', 'hostbased'];
const LATIN_1 = Uint8Array.of(0xe5);

export function wrongServer(fault, account = plainAccount) {
  const sessionIds = [];
  const script = async (peer) => {
    await exchangeExtensions(peer, fault);
    sessionIds.push(peer.sessionId);
    await peer.reach('service');
    await new Login(peer, fault, account, sessionIds).run();
  };
  return { ...scripted('server', script, extensionFaults('server', fault)), account };
}

class Login {
  isIn = false;
  failures = 0;
  /** The user of the open challenge. */
  challenged;
  /** The last query that got PK_OK. */
  approved;

  constructor(peer, fault, account, sessionIds) {
    Object.assign(this, { peer, account, sessionIds, fault, has: (name) => fault === name });
  }

  async run() {
    const { peer, has } = this;
    if (has('banner in Latin-1'))
      peer.sendPayload(new Writer().bytes(Uint8Array.of(53)).string(LATIN_1).string(Buffer.of()).finish());
    for (;;) {
      const packet = await peer.next('anything', [msg.GlobalRequest, msg.KexInit]);
      const { number, payload, sequence } = packet;
      if (number === msg.KexInit.number) await followRekey(peer, packet, this.fault);
      else if (number === msg.UserauthRequest.number) this.onRequest(msg.UserauthRequest.decode(payload));
      else if (number === msg.InfoResponse.number) this.onResponses(msg.InfoResponse.decode(payload).responses);
      else if (number === msg.UserauthSuccess.number && has('takes a success from the client')) this.isIn = true;
      else if (number < 80) peer.send(msg.Unimplemented, { sequence });
      else if (this.isIn || has('serves anybody')) this.onService(number);
      else if (!has('passes over early messages')) return;
    }
  }

  onService(number) {
    if (this.has('hangs up on a channel'))
      this.peer.send(msg.Disconnect, { reason: 2, description: 'Too early', language: '' });
    else if (number === msg.GlobalRequest.number) this.peer.send(msg.RequestFailure, {});
    else
      this.peer.send(msg.OpenConfirmation, { recipient: 0, sender: 0, window: 0, maxPacket: 1, details: Buffer.of() });
  }

  onRequest(request) {
    const { peer, has } = this;
    if (this.isIn) {
      if (has('answers again after success')) peer.send(msg.UserauthSuccess, {});
      return;
    }
    if (this.challenged && has('fails an aborted challenge')) this.fail();
    if (!has('keeps an abandoned challenge')) this.challenged = undefined;
    const { method, username, details } = request;
    if (method === 'publickey') this.onKey(request, userauthFields.publickey.decode(details));
    else if (method === 'password') this.onPassword(request, userauthFields.password.decode(details));
    else if (method === 'keyboard-interactive') this.onInteractive(username, userauthFields[method].decode(details));
    else if (method === 'hostbased') this.judge(has('trusts any host'));
    else if (method !== 'none' && has('hangs up on an unknown method')) this.hangUp();
    else if (has('cuts its failure short')) peer.sendPayload(Uint8Array.of(msg.UserauthFailure.number));
    else this.fail();
  }

  isAccount({ username, service }) {
    const { has, approved } = this;
    const isUser =
      username === this.account.username || has('takes any user') || (approved && has('remembers the user'));
    return isUser && (service === SERVICE || has('takes any service') || (approved && has('remembers the service')));
  }

  onKey(request, fields) {
    const { peer, has } = this;
    const key = PublicKey.fromBlob(fields.key);
    const algorithm = algorithmNamed('userKey', has('goes by the type of the key') ? key.type : fields.algorithm);
    if (!algorithm) return has('hangs up on an unknown algorithm') ? this.hangUp() : this.fail();
    const isKey =
      key.equals(this.account.key.publicKey) || has('takes any key') || (this.approved && has('remembers the key'));
    if (!isKey && has('gives an unknown key no answer')) return;
    if (!isKey && has('calls an unknown key unimplemented')) return peer.send(msg.Unimplemented, { sequence: 0 });
    if (!isKey || !this.isAccount(request)) return this.fail(has('claims partial success'));
    if (!fields.signed) {
      this.approved = fields;
      this.isIn = has('is satisfied by a query');
      return peer.send(msg.PublicKeyOk, has('misquotes a query') ? { ...fields, algorithm: 'ssh-other' } : fields);
    }
    if (has(this.approved ? 'fails after a query' : 'wants a query first')) return this.fail();
    if (has('wants the algorithm of the exchange') && algorithm !== peer.round.agreed.hostKey) return this.fail();
    if (has('cannot verify SHA-512') && algorithm.name === 'rsa-sha2-512') return this.fail();
    this.judge(has('verifies nothing') || this.holds(request, fields, algorithm, key));
  }

  holds(request, fields, algorithm, key) {
    const { peer, has } = this;
    const details = userauthFields.publickey.encode({ ...fields, signature: undefined });
    const unsigned = msg.UserauthRequest.encode({ ...request, details });
    const sessionIds = has('takes the identifier of any session') ? this.sessionIds : [peer.sessionId];
    return sessionIds.some((sessionId) => {
      const data = toBeSigned(sessionId, unsigned);
      if (algorithm.verify(key, data, fields.signature, peer.crypto)) return true;
      if (!has('falls back to SHA-1')) return false;
      const reader = new Reader(fields.signature);
      reader.string();
      const relabelled = new Writer().string(Buffer.from('ssh-rsa')).string(reader.string()).finish();
      return sshRsa.verify(key, data, relabelled, peer.crypto);
    });
  }

  onPassword(request, { changing, password }) {
    const { has } = this;
    const isRight = password === this.account.password && !has('takes no password');
    this.judge(this.isAccount(request) && (isRight || has(changing ? 'changes any password' : 'takes any password')));
  }

  onInteractive(username, { language }) {
    const { peer, has } = this;
    if (language && has('hangs up on a language')) return this.hangUp();
    if (username !== this.account.username && has('challenges only its user')) return this.fail();
    this.challenged = username;
    const prompts = [{ prompt: has('has an empty prompt') ? '' : 'Password: ', echo: false }];
    const challenge = msg.InfoRequest.encode({
      name: '~',
      instruction: '',
      language: has('names a language') ? 'en' : '',
      prompts,
    });
    peer.sendPayload(
      has('challenge in Latin-1') ? challenge.map((byte) => (byte === 0x7e ? LATIN_1[0] : byte)) : challenge,
    );
    if (has('asks twice at once')) peer.sendPayload(challenge);
  }

  onResponses(responses) {
    const { has, challenged } = this;
    this.challenged = undefined;
    if (has('hangs up on responses')) return this.hangUp();
    const isRight = responses[0]?.response === this.account.password;
    if (!isRight && has('asks again')) return this.onInteractive(challenged, {});
    this.judge(
      challenged === this.account.username && isRight && (responses.length === 1 || has('does not count responses')),
    );
  }

  judge(isAccepted) {
    if (!isAccepted) return this.fail();
    this.isIn = true;
    this.peer.send(msg.UserauthSuccess, {});
  }

  fail(partialSuccess = false) {
    const { has } = this;
    if (++this.failures > 20 && !has('has no limit')) return this.hangUp();
    const methods = [...METHODS, ...(has('lists none') ? ['none'] : []), ...(has('lists a bad name') ? ['a@b@c'] : [])];
    this.peer.send(msg.UserauthFailure, { methods, partialSuccess });
  }

  hangUp() {
    this.peer.send(msg.Disconnect, { reason: 2, description: 'No', language: '' });
  }
}
