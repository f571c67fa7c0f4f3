// ssh2-server.js HOST_KEY_FILE USER_KEY_LINE USER: a server made with ssh2, which prints its port.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { constants } from 'node:os';
import ssh2 from 'ssh2';

const [hostKeyFile, userKeyLine, username] = process.argv.slice(2);
const userKey = ssh2.utils.parseKey(userKeyLine);
const ignore = () => undefined;

function judge(login) {
  const isKnown = login.username === username && login.key?.data.equals(userKey.getPublicSSH());
  const holds = () => !login.signature || userKey.verify(login.blob, login.signature, login.hashAlgo) === true;
  if (login.method === 'publickey' && isKnown && holds()) login.accept();
  else login.reject(['publickey']);
}

function execute(channel, command) {
  const child = spawn('/bin/sh', ['-c', command]);
  channel.on('error', ignore).on('close', () => child.kill());
  channel.pipe(child.stdin.on('error', ignore));
  child.stdout.pipe(channel, { end: false });
  child.stderr.pipe(channel.stderr, { end: false });
  child.on('close', (code, signal) => {
    // The status must not overtake output that is waiting for the window.
    channel.write('', () => {
      try {
        channel.exit(signal ?? code);
      } catch {
        // ssh2 throws for a signal that RFC 4254 does not list, so that one goes as a shell would give it.
        channel.exit(128 + constants.signals[signal]);
      }
      channel.end();
    });
  });
}

const server = new ssh2.Server({ hostKeys: [readFileSync(hostKeyFile)] }, (client) => {
  client.on('error', ignore).on('authentication', judge);
  client.on('session', (accept) => accept().on('exec', (start, _refuse, { command }) => execute(start(), command)));
});
const listener = createServer({ noDelay: true }, (socket) => server.injectSocket(socket));
listener.listen(0, '127.0.0.1', () => console.log(listener.address().port));
