/** Whole runs through the library: the targets that it takes, throttling, passwords, and what cannot be tested. */
import { existsSync, readFileSync } from 'node:fs';
import { connect as dial } from 'node:net';
import { join } from 'node:path';
import { Duplex, PassThrough } from 'node:stream';
import { conformClient, conformServer, listChecks } from '@hawser/conformance';
import { accept, connect, generateKey, listenTcp } from '@hawser/ssh';
import { listenOnLoopback, LOOPBACK as host, onCleanup, tempFolder } from '@hawser/testkit';
import { expect } from 'chai';
import { selectChecks } from '../src/selection.ts';
import { hawserServer, runnerFor } from './targets.ts';

const [hostKey, otherHostKey, privateKey] = await Promise.all([1, 2, 3].map(() => generateKey('ed25519')));
const password = 'open sesame';
const only = ['packet.bad-mac', 'password.accepted', 'password.wrong'];
const login = { username: 'ada', password, trustHost: hostKey.publicKey.fingerprint() };
const patient = { timeout: 20_000 };
const ignore = () => undefined;

function serve(stream, { hostKeys = [hostKey], onPassword = ignore } = {}) {
  const auth = {
    publicKey: ({ key }) => key.equals(privateKey.publicKey),
    password: (attempt) => (onPassword(attempt.password), attempt.password === password),
  };
  void accept(stream, { hostKeys, auth }).catch(ignore);
}

/** `onSocket(socket, count)` counts from 1. */
async function server(onSocket = (socket) => serve(socket)) {
  let count = 0;
  return { host, port: await listenOnLoopback((socket) => onSocket(socket.on('error', ignore), ++count)), ...patient };
}

function pair() {
  const [there, back] = [new PassThrough(), new PassThrough()].map((each) => each.on('error', ignore));
  return [
    { readable: back, writable: there },
    { readable: there, writable: back },
  ];
}

const verdicts = ({ results }) => Object.fromEntries(results.map(({ id, verdict }) => [id, verdict]));
const ALL_PASS = Object.fromEntries(only.map((id) => [id, 'pass']));

async function failure(run, code, pattern) {
  const error = await run.then(
    () => expect.fail('The run gave a report.'),
    (thrown) => thrown,
  );
  expect(error.code, error.stack).to.equal(code);
  expect(error.message).to.match(pattern).and.not.to.include('\n');
}

describe('listChecks', () => {
  const ids = (options) => listChecks(options).map(({ id }) => id);

  it('selects by id, by its start, and by section in any spelling', () => {
    expect(ids({ only: ['packet.bad-mac'] })).to.eql(['packet.bad-mac']);
    expect(ids({ only: ['password'] }))
      .to.eql(ids({ only: ['passw*'] }))
      .and.to.include('password.wrong');
    for (const section of ['RFC 4253 §6.4', 'rfc4253 6', '4253:6.4', '4253']) {
      expect(ids({ only: [section] }), section)
        .to.include('packet.bad-mac')
        .and.not.to.include('password.wrong');
    }
    expect(listChecks({ only: ['4253:6'] }).filter(({ section }) => !/^RFC 4253 §6\b/.test(section))).to.eql([]);
    expect(ids({ only, skip: ['password'] })).to.eql(['packet.bad-mac']);
  });

  it('refuses a selection that would quietly check less', () => {
    for (const pattern of ['pack', '425', '4253:64', '(', ''])
      expect(() => ids({ only: [pattern] })).to.throw('No check has');
    expect(() => ids({ only: ['password.wrong'], role: 'client' })).to.throw('leaves no check of a client');
    expect(() => ids({ only: 'packet' })).to.throw('list of strings');
  });
});

describe('conformServer', () => {
  it('reports on a host and port, and tells its progress', async () => {
    const [target, told] = [await server(), []];
    const report = await conformServer({ ...target, ...login, only, onProgress: (each) => told.push(each) });
    expect(report).to.deep.include({
      formatVersion: 1,
      role: 'server',
      target: `${host}:${target.port}`,
      newFailures: [],
    });
    expect(report.summary).to.eql({ passed: 3, failed: 0, warned: 0, skipped: 0 });
    expect(told.map(({ done, total }) => `${done}/${total}`)).to.eql(['1/3', '2/3', '3/3']);
  });

  it('skips what needs credentials, and says so', async () => {
    const { results } = await conformServer({ ...(await server()), only: ['password.wrong'] });
    expect(results[0]).to.include({ verdict: 'skipped', reason: 'No credentials were given.' });
  });

  for (const [kind, wrap] of Object.entries({
    'a pair of Node streams': (ends) => ends,
    'a Duplex': (ends) => Duplex.from(ends),
    'Web Streams': (ends) => Duplex.toWeb(Duplex.from(ends)),
  })) {
    it(`takes ${kind}`, async () => {
      const stream = () => {
        const [ours, theirs] = pair();
        serve(theirs);
        return wrap(ours);
      };
      expect(verdicts(await conformServer({ stream, ...login, ...patient, only }))).to.eql(ALL_PASS);
    });
  }

  it('checks a device that calls home, one call at a time', async () => {
    let isOver = false;
    onCleanup(() => (isOver = true));
    const call = (address) =>
      serve(
        dial(address)
          .on('error', ignore)
          .on('close', () => isOver || call(address)),
      );
    const report = await conformServer({ listen: { port: 0 }, onListening: call, ...login, ...patient, only });
    expect(verdicts(report)).to.eql(ALL_PASS);
  });

  for (const concurrency of [1, 2]) {
    it(`keeps to a concurrency of ${concurrency}`, async () => {
      const open = { now: 0, most: 0 };
      const stream = () => {
        const [ours, theirs] = pair();
        serve(theirs);
        open.most = Math.max(open.most, ++open.now);
        const end = ours.writable.end.bind(ours.writable);
        ours.writable.end = (...given) => (open.now--, end(...given));
        return ours;
      };
      await conformServer({ stream, ...login, ...patient, only, concurrency });
      expect(open.most).to.equal(concurrency);
    });
  }

  it('stops at its signal, and hangs up', async () => {
    const controller = new AbortController();
    let closed;
    const target = await server((socket) => {
      closed = new Promise((resolve) => socket.resume().on('close', resolve));
      controller.abort();
    });
    await failure(conformServer({ ...target, timeout: 600_000, signal: controller.signal }), 'ABORTED', /stopped/);
    await closed;
  });

  describe('against a server that throttles', () => {
    const refusals = {
      MaxStartups: 'Exceeded MaxStartups\r\n',
      PerSourcePenalties: 'Not allowed at this time\r\n',
      Dropbear: '',
    };
    for (const [name, words] of Object.entries(refusals)) {
      it(`gets the same verdicts as without ${name}`, async () => {
        const target = await server((socket, count) => (count % 2 === 1 ? socket.end(words) : serve(socket)));
        expect(verdicts(await conformServer({ ...target, ...login, only }))).to.eql(ALL_PASS);
      });
    }

    it('narrows to one connection at a time', async () => {
      let isBusy = false;
      const target = await server((socket) => {
        if (isBusy) return socket.destroy();
        isBusy = true;
        serve(socket.on('close', () => (isBusy = false)));
      });
      const report = await conformServer({ ...target, ...login, only: [...only, 'kexinit.cookie'] });
      expect(verdicts(report)).to.eql({ ...ALL_PASS, 'kexinit.cookie': 'pass' });
    });

    it('gives no verdict when it is turned away for good', async () => {
      const target = await server((socket, count) =>
        count > 2 ? socket.end(refusals.PerSourcePenalties) : serve(socket),
      );
      const run = conformServer({ ...target, only: ['packet.bad-mac'], patience: 100 });
      await failure(run, 'TIMEOUT', /at packet.bad-mac.*kept turning.*Not allowed at this time.*PerSourcePenalties/);
    });
  });

  describe('with a password', () => {
    const watched = async (hostKeysAt) => {
      const seen = [];
      const onPassword = (each) => seen.push(each);
      return {
        seen,
        target: await server((socket, count) => serve(socket, { hostKeys: hostKeysAt(count), onPassword })),
      };
    };

    it('sends none without a pin, or to another key than the pin', async () => {
      const { seen, target } = await watched(() => [otherHostKey]);
      const shown = new RegExp(otherHostKey.publicKey.fingerprint().replaceAll('+', '\\+'));
      await failure(conformServer({ ...target, ...login, trustHost: undefined }), 'HOST_KEY_UNKNOWN', shown);
      await failure(conformServer({ ...target, ...login }), 'HOST_KEY_REJECTED', shown);
      expect(seen).to.eql([]);
    });

    it('sends none after the key has changed', async () => {
      const { seen, target } = await watched((count) => [count > 2 ? otherHostKey : hostKey]);
      await failure(conformServer({ ...target, ...login, only: ['password.accepted'] }), 'HOST_KEY_CHANGED', /changed/);
      expect(seen).to.eql([password]);
    });

    it("sends none to another of the server's keys, whatever a check does", async () => {
      const seen = [];
      const target = hawserServer({ auth: { password: ({ password }) => seen.push(password) > 0 } });
      const [check] = selectChecks('server', { only: ['password.accepted'] });
      const result = await (await runnerFor({ ...target, isPinned: () => false }))(check);
      expect(result).to.include({ verdict: 'skipped', reason: 'It would send the password with no pinned host key.' });
      expect(seen).to.eql([]);
    });

    it('reports a password that is refused, also beside a key that is taken', async () => {
      const wrong = { ...(await server()), ...login, password: 'wrong' };
      await failure(conformServer(wrong), 'AUTH_FAILED', /^The server refused the password for ada\. (?!.*wrong)/);
      await failure(conformServer({ ...wrong, privateKey }), 'AUTH_FAILED', /refused the password/);
    });
  });

  describe('cannot test', () => {
    it('with a key that is refused', async () => {
      const run = conformServer({ ...(await server()), username: 'ada', privateKey: otherHostKey });
      await failure(run, 'AUTH_FAILED', /refused the key for ada/);
    });

    it('what is not SSH', async () => {
      const web = await server((socket) => socket.end('HTTP/1.1 400 \x1b[2J\r\n\r\n'));
      await failure(conformServer(web), 'NOT_SSH', /HTTP\/1.1 400 \\x1b\[2J/);
      await failure(conformServer({ ...(await server(ignore)), timeout: 30 }), 'NOT_SSH', /nothing/);
    });

    it('a server that dies at a probe', async () => {
      let count = 0;
      const listener = await listenTcp({ port: 0 }, (socket) => {
        if (++count === 3) listener.close();
        serve(socket);
      });
      onCleanup(() => listener.close());
      const run = conformServer({ host, port: listener.port, ...patient, only: ['packet.bad-mac'] });
      await failure(run, 'CONNECT_FAILED', /broke off at packet.bad-mac, after 0 of 1 checks.*nothing is listening/);
    });

    it('a device that never calls', () =>
      failure(conformServer({ listen: { port: 0 }, patience: 1 }), 'TIMEOUT', /No device called/));

    it('with options that are wrong', async () => {
      const stream = () => expect.fail('It was dialled.');
      for (const [options, pattern] of [
        [{}, /one of/],
        [{ stream, username: 'ada' }, /goes with/],
        [{ stream, concurrency: 0 }, /concurrency/],
        [{ stream, trustHost: 'MD5:00' }, /fingerprint/],
        [{ stream, baseline: ['packet.gone'] }, /packet.gone/],
        [{ stream: () => 7 }, /Duplex/],
      ]) {
        await failure(conformServer(options), 'INVALID_ARGUMENT', pattern);
      }
    });
  });
});

describe('conformClient', () => {
  const options = { ...patient, only: ['packet.bad-mac', 'password.request-format'] };
  const PASSES = { 'packet.bad-mac': 'pass', 'password.request-format': 'pass' };
  async function client(given) {
    await using connection = await connect(given);
    await connection.run('true');
  }

  it('checks a function that dials', async () => {
    expect(verdicts(await conformClient({ ...options, connect: client }))).to.eql(PASSES);
  });

  it('checks a client on a stream', async () => {
    const stream = (invitation) => {
      const [ours, theirs] = pair();
      client({ ...invitation, stream: theirs }).catch(ignore);
      return ours;
    };
    expect(verdicts(await conformClient({ ...options, stream }))).to.eql(PASSES);
  });

  it('cannot test one that does not log in', async () => {
    const run = conformClient({
      ...options,
      connect: (given) => client({ ...given, trustHost: otherHostKey.publicKey }),
    });
    await failure(run, 'AUTH_FAILED', /must trust our host key/);
  });

  it('cannot test a command that is missing, has no port, or leaves', async () => {
    await failure(conformClient({ command: ['no such; program', '{port}'] }), 'CONNECT_FAILED', /no such program/);
    await failure(conformClient({ command: ['true'] }), 'INVALID_ARGUMENT', /no \{port\}/);
    const command = ['sh', '-c', 'printf "%s" "$0" >&2; exit 3', '$(id) {user} {other} {host}:{port}'];
    await failure(
      conformClient({ ...patient, command }),
      'CONNECT_FAILED',
      /exited with 3 .* \$\(id\) conform \{other\} 127.0.0.1:\d+$/,
    );
  });

  it('ends a command that never connects, with its children, and removes its files', async () => {
    const record = join(tempFolder(), 'record');
    const script = 'sleep 600 & echo $$ $! "$1" "$(ls -l "$1")" > "$0"; wait';
    const command = ['sh', '-c', script, record, '{identity}', '{port}'];
    await failure(conformClient({ command, hostKeys: [hostKey], timeout: 500 }), 'TIMEOUT', /did not connect in 1 s/);
    const [shell, child, identity, mode] = readFileSync(record, 'utf8').split(' ');
    expect(mode).to.match(/^-rw-------/);
    expect(existsSync(identity)).to.equal(false);
    const isRunning = (pid) =>
      existsSync(`/proc/${pid}`) && /State:\s+S/.test(readFileSync(`/proc/${pid}/status`, 'utf8'));
    expect([shell, child].filter(isRunning)).to.eql([]);
  });
});
