/** A recorded connection with a password and hostile text in it, for the tests of each output. */
import { createReadStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { captureFile, inspectCapture, keyLogFile } from '@hawser/inspect';
import { connect, generateKey, listen } from '@hawser/ssh';
import { LOOPBACK, tempFolder } from '@hawser/testkit';

export const PASSWORD = 'correct horse';
export const COMMAND = "echo \"]]..error('ran')--\t\x1b[2J\x9b\u202e\nframe\t1\t0 %s%n é";
export const BANNER = '");error("ran")--\x1b]0;owned\x07\r\ndeclare\tx\tnothing\tx\n';
/** Whatever a terminal would act on, but for the line feed. */
export const UNSAFE = /(?!\n)[\p{Cc}\p{Bidi_Control}]/u;

export async function record({ algorithms = {}, rekey = false, output = 'ahoy\n' } = {}) {
  const folder = tempFolder();
  const [capture, keyLog] = [join(folder, 'ssh.pcapng'), join(folder, 'ssh.keylog')];
  const hostKey = await generateKey('ed25519');
  const server = await listen({
    port: 0,
    hostKeys: [hostKey],
    algorithms,
    auth: { banner: BANNER, password: ({ password }) => password === PASSWORD },
    exec: async ({ stdout }) => {
      await stdout.write(output);
      return 7;
    },
  });
  const exchanges = [];
  const [log, recorder] = [keyLogFile(keyLog), captureFile(capture)];
  const client = await connect({
    ...{ host: LOOPBACK, port: server.port, trustHost: hostKey.publicKey, username: 'ada', password: PASSWORD },
    algorithms,
    capture: recorder.capture,
    keyLog: (entry) => {
      exchanges.push(entry);
      log.keyLog(entry);
    },
  });
  if (rekey) client.rekey();
  await client.run(COMMAND);
  await client.close();
  await server.close();
  log.close();
  recorder.close();
  const findings = (options = {}) =>
    inspectCapture(createReadStream(capture), { keyLog: readFileSync(keyLog, 'utf8'), ...options });
  return { capture, keyLog, port: server.port, exchanges, findings };
}

/** K and the keys of an exchange, in hex. */
export function secretsOf({ line, clientToServer, serverToClient }) {
  const keys = [clientToServer, serverToClient].flatMap((keys) => Object.values(keys));
  const used = keys.filter((key) => key instanceof Uint8Array && key.length > 0);
  return [line.split(' ')[2], ...used.map((key) => Buffer.from(key).toString('hex'))];
}

export async function joined(pieces) {
  let text = '';
  for await (const piece of pieces) text += piece;
  return text;
}
