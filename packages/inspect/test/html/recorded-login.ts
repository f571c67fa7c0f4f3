import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { captureFile, inspectCapture, keyLogFile, readCapture, type Finding } from '@hawser/inspect';
import { generateKey, listen } from '@hawser/ssh';
import { makeKeyFile, runSsh, tempFolder } from '@hawser/testkit';

export const PASSWORD = 'correct horse';

/** The real `ssh` logs in to our server and runs a command. Gives the findings with the key log, and without it. */
export async function recordedLogin({ command = 'uptime', banner = undefined, byPassword = false } = {}) {
  const folder = tempFolder();
  const [capturePath, keyLogPath] = [join(folder, 'login.pcapng'), join(folder, 'login.keys')];
  const [capture, keyLog] = [captureFile(capturePath), keyLogFile(keyLogPath)];
  const logged = [];
  const server = await listen({
    port: 0,
    hostKeys: [await generateKey('ed25519')],
    auth: { banner, publicKey: () => true, password: ({ password }) => password === PASSWORD },
    exec: ({ stdout }) => stdout.write('up 12 days, 3 users, load average: 0.08\n'),
    capture: capture.capture,
    keyLog(entry) {
      logged.push(entry);
      keyLog.keyLog(entry);
    },
  });
  try {
    const proof = byPassword ? { password: PASSWORD } : { identity: (await makeKeyFile()).path };
    const options = {
      KexAlgorithms: 'curve25519-sha256',
      Ciphers: 'aes128-ctr',
      MACs: 'hmac-sha2-256-etm@openssh.com',
    };
    const { stdout, stderr } = await runSsh({ port: server.port, username: 'ada', options, ...proof }, command);
    if (stdout === '') throw new Error(`ssh failed: ${stderr}`);
  } finally {
    await server.close();
    capture.close();
    keyLog.close();
  }

  async function read(options) {
    const findings: Finding[] = [];
    for await (const finding of inspectCapture(readCapture(capturePath), options)) findings.push(finding);
    return findings;
  }
  const lines = readFileSync(keyLogPath, 'utf8');
  return {
    findings: await read({ keyLog: lines, showKeys: true }),
    keysHidden: await read({ keyLog: lines }),
    keyless: await read({}),
    keys: logged[0],
  };
}
