// An SFTP drop box: a folder for each user, which takes only .csv files and says when the client has closed one.
import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect, generateKey, listen } from 'hawser';
import { folderFileSystem, openSftp, SftpError, sftpServer } from 'hawser/sftp';

const hostKey = await generateKey('ed25519');
const adaKey = await generateKey('ed25519');

const folder = await mkdtemp(join(tmpdir(), 'drop-box-'));
await mkdir(join(folder, 'inbox'));
await writeFile(join(folder, 'welcome.txt'), 'Put your tables in inbox.\n');
const accounts = new Map([['ada', { key: adaKey.publicKey, folder }]]);

function dropBox({ username, user }) {
  // Without rename and links, a file keeps the name that it was checked under.
  const { stat, lstat, list, open, read, write, close, statFile, setFileAttributes } = folderFileSystem(user.folder);
  const uploads = new Map();
  return {
    ...{ stat, lstat, list, read, write, statFile, setFileAttributes },
    async open(path, how) {
      const isUpload = how.write || how.create;
      if (isUpload && !path.endsWith('.csv')) throw new SftpError('PERMISSION_DENIED', 'Only .csv files are taken');
      const file = await open(path, how);
      if (isUpload) uploads.set(file, path);
      return file;
    },
    async close(file, how) {
      await close(file, how);
      if (uploads.has(file) && !how.abandoned) console.log(username, 'delivered', uploads.get(file));
      uploads.delete(file);
    },
  };
}

const server = await listen({
  port: 0,
  hostKeys: [hostKey],
  auth: {
    publicKey({ username, key }) {
      const account = accounts.get(username);
      return account !== undefined && key.equals(account.key) && { user: account };
    },
  },
  subsystems: { sftp: sftpServer(dropBox) },
});

const client = await connect({
  host: server.host,
  port: server.port,
  username: 'ada',
  privateKey: adaKey,
  trustHost: hostKey.publicKey.fingerprint(),
});
const sftp = await openSftp(client);

const names = [];
for await (const { name } of sftp.readdir('/')) names.push(name);
console.log(names.sort());
await sftp.writeFile('inbox/run.sh', 'true').catch((error) => console.log(error.message));
await sftp.writeFile('inbox/tides.csv', '06:12,4.1');
console.log(await readFile(join(folder, 'inbox/tides.csv'), 'utf8'));

await client.close();
await server.close();
await rm(folder, { recursive: true });
