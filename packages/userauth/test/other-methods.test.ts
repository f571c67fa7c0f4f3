import { generateKey } from '@hawser/keys';
import { expect } from 'chai';
import { UserauthClient, UserauthServer } from '../src/index.ts';
import { HOSTBOUND, InfoRequest, InfoResponse, UserauthFailure, UserauthRequest } from '../src/messages.ts';

const sessionId = new Uint8Array(32).fill(7);
const [key, hostKey, otherKey] = await Promise.all([1, 2, 3].map(() => generateKey('ed25519')));
const hidden = (...texts) => ({ name: '', instruction: '', prompts: texts.map((prompt) => ({ prompt, echo: false })) });

/** Runs a login to its end. Gives each side's last event, and the methods that the client asked for. */
function logIn({ plan, hints, server: options, onClient = () => undefined, onServer }) {
  const client = new UserauthClient(sessionId, { username: 'ada', ...plan }, hints);
  const server = new UserauthServer(sessionId, options);
  const seen = { methods: [] };
  for (let moved = true; moved;) {
    for (let event; (event = client.nextEvent()); seen.client = event) {
      if (event.type === 'sign') event.answer(key.sign(event.data, event.algorithm));
      else onClient(event);
    }
    const requests = client.takeOutput();
    for (const payload of requests) {
      if (payload[0] === 50) seen.methods.push(UserauthRequest.decode(payload).method);
      server.receive(payload);
      for (let event; (event = server.nextEvent()); seen.server = event) if (event.type === 'login') onServer(event);
    }
    for (const payload of server.takeOutput()) client.receive(payload);
    moved = requests.length > 0;
  }
  return seen;
}

describe('keyboard-interactive', () => {
  const server = { methods: ['keyboard-interactive'] };
  function asking(rounds, heard) {
    const left = [...rounds];
    return (login) => {
      if (login.credential.responses) heard.push(login.credential.responses);
      if (left.length > 0) login.challenge(left.shift());
      else login.accept();
    };
  }

  it('goes through rounds of any number of prompts, whose text is made safe', () => {
    const [heard, shown] = [[], []];
    const { client } = logIn({
      plan: { interactiveAttempts: 1 },
      server,
      onServer: asking([hidden('a\x1b[2J', 'b'), hidden(), hidden('c')], heard),
      onClient: ({ prompts, answer }) => answer?.(prompts.map(({ prompt }) => shown.push(prompt) && `${prompt[0]}!`)),
    });
    expect([client.type, heard, shown[0]]).to.eql(['logged-in', [['a!', 'b!'], [], ['c!']], 'a\\x1b[2J']);
  });

  it('carries a password to the first hidden prompt alone, past empty rounds', () => {
    const attempt = (rounds) => {
      const heard = [];
      const onClient = (event) => event.type === 'password' && event.answer('hunter2');
      const { client } = logIn({ plan: { passwordAttempts: 1 }, server, onServer: asking(rounds, heard), onClient });
      return [heard.flat().join(), client.error?.message ?? client.type];
    };
    expect(attempt([hidden(), hidden('Password: '), hidden()])).to.eql(['hunter2', 'logged-in']);
    const [given, problem] = attempt([hidden('Password: '), hidden('Code: ')]);
    expect([given, /asks "Code:"/.test(problem)]).to.eql(['hunter2', true]);
    expect(attempt([{ ...hidden(), prompts: [{ prompt: 'Name: ', echo: true }] }])[0]).to.equal('');
  });

  it('does not try a refused password a second way', () => {
    const { methods } = logIn({
      plan: { passwordAttempts: 1 },
      server: { methods: ['keyboard-interactive', 'password'] },
      onClient: (event) => event.answer?.('wrong'),
      onServer: (login) => login.refuse(),
    });
    expect(methods).to.eql(['none', 'password']);
  });

  it('ends a client whose server never stops asking', () => {
    const onClient = (event) => event.answer?.([]);
    const { client } = logIn({
      plan: { interactiveAttempts: 1 },
      server,
      onClient,
      onServer: (login) => login.challenge(hidden()),
    });
    expect(client.error.code).to.equal('LIMIT_EXCEEDED');
  });

  describe('in a server', () => {
    const begin = UserauthRequest.encode({
      username: 'ada',
      service: 'ssh-connection',
      method: 'keyboard-interactive',
      details: new Uint8Array(8),
    });
    const responses = (count) => InfoResponse.encode({ responses: Array(count).fill({ response: 'x' }) });
    function challenged() {
      const machine = new UserauthServer(sessionId, { ...server, maxAttempts: 2 });
      machine.receive(begin);
      machine.nextEvent().challenge(hidden('Code: '));
      expect(InfoRequest.decode(machine.takeOutput()[0]).prompts).to.have.length(1);
      return machine;
    }

    it('refuses the wrong number of responses without a decision', () => {
      const machine = challenged();
      machine.receive(responses(2));
      expect([machine.nextEvent().type, machine.nextEvent()]).to.eql(['challenge-abandoned', undefined]);
      expect(UserauthFailure.decode(machine.takeOutput()[0]).partialSuccess).to.equal(false);
    });

    it('ends for responses that nobody asked for', () => {
      const machine = new UserauthServer(sessionId, server);
      machine.receive(responses(0));
      expect(machine.nextEvent().error.code).to.equal('UNEXPECTED_MESSAGE');
    });

    it('counts a challenge that is abandoned as a failure, and does not reply to it', () => {
      const machine = challenged();
      machine.receive(begin);
      expect([machine.nextEvent().type, machine.takeOutput()]).to.eql(['challenge-abandoned', []]);
      machine.nextEvent().challenge(hidden('Code: '));
      machine.receive(begin);
      expect([machine.nextEvent().type, machine.nextEvent().error.code]).to.eql([
        'challenge-abandoned',
        'LIMIT_EXCEEDED',
      ]);
    });
  });
});

describe('a change of password', () => {
  const change = (changesPasswords) =>
    logIn({
      plan: { passwordAttempts: 1 },
      server: { methods: ['password'], changesPasswords },
      onClient: (event) => (event.type === 'password' ? event.answer('old') : event.answer?.('old', 'new')),
      onServer: (login) =>
        login.credential.newPassword === 'new' ? login.accept() : login.requireNewPassword('Expired'),
    });

  it('reaches only a server that takes one', () => {
    expect([change(true).client.type, change(false).client.error.code]).to.eql(['logged-in', 'AUTH_FAILED']);
  });
});

describe('a host-bound request', () => {
  const bound = (bindTo, options) =>
    logIn({
      plan: { keys: [{ key: key.publicKey }] },
      hints: { bindTo: bindTo.publicKey },
      server: { methods: ['publickey'], ...options },
      onServer: (login) => login.accept(),
    });

  it('holds for the host that it names, and no other', () => {
    const right = bound(hostKey, { hostKey: hostKey.publicKey });
    expect([right.methods, right.client.type]).to.eql([[HOSTBOUND], 'logged-in']);
    expect(bound(otherKey, { hostKey: hostKey.publicKey }).client.type).to.equal('failed');
    expect(bound(hostKey, {}).client.type).to.equal('failed');
  });
});

describe('hostbased', () => {
  const claim = (signed) => {
    const credentials = [];
    const hostbased = { keys: [signed.publicKey], host: 'build.example', username: 'ci' };
    logIn({
      plan: { hostbased },
      server: { methods: ['hostbased'] },
      onServer: (login) => credentials.push(login.credential) && login.accept(),
    });
    return credentials;
  };

  it('shows the application only a key that signed', () => {
    expect(claim(key)[0]).to.include({ method: 'hostbased', clientHost: 'build.example', clientUsername: 'ci' });
    expect(claim(otherKey)).to.eql([]);
  });
});

describe('the order of methods', () => {
  it("is the client's, and holds back one that is not in it", () => {
    const tried = (methods) =>
      logIn({
        plan: { keys: [{ key: key.publicKey }], passwordAttempts: 1, methods },
        server: { methods: ['publickey', 'password'] },
        onClient: (event) => event.answer?.('wrong'),
        onServer: (login) => login.refuse(),
      }).methods;
    expect(tried(['password', 'publickey'])).to.eql(['none', 'password', 'publickey']);
    expect(tried(['password'])).to.eql(['none', 'password']);
  });
});
