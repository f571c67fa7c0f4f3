// Every row of the table. Each file here is one kind of measurement, and lists its sides and the rows made of them.
import { userInfo } from 'node:os';
import { generateKey } from 'hawser';
import { formatProgress } from '../results.js';
import { measure } from '../rounds.js';
import bulk from './bulk.js';
import exchanges from './exchanges.js';
import growth from './growth.js';
import heap from './heap.js';
import keystrokes from './keystrokes.js';
import loading from './loading.js';
import logins from './logins.js';
import openssh from './openssh.js';
import portable from './portable.js';
import sftp from './sftp.js';
import slowLink from './slow-link.js';
import stalls from './stalls.js';

const KINDS = [bulk, openssh, sftp, logins, exchanges, slowLink, heap, portable, loading, keystrokes, growth, stalls];

export const ROWS = KINDS.flat().flatMap(({ rows }) => rows);

/** A name selects the row with that id, and those whose id goes on from it after a hyphen. */
export const selects = (name, { id }) => id === name || id.startsWith(`${name}-`);

async function newKeys() {
  const [host, user] = [await generateKey('ed25519'), await generateKey('ed25519')];
  return {
    // sshd lets nobody else log in.
    username: userInfo().username,
    hostKey: await host.export(),
    userKey: await user.export(),
    hostLine: host.publicKey.toString(),
    userLine: user.publicKey.toString(),
  };
}

/** One measurement that fails does not cost the others. */
export async function measureRows(wanted, settings) {
  const keys = await newKeys();
  const results = [];
  for (const { sides, rows } of KINDS.flat()) {
    const own = rows.filter((row) => wanted.includes(row));
    if (own.length === 0) continue;
    try {
      const measured = await measure(sides, own, { ...settings, keys });
      for (const row of measured) console.error(formatProgress(row));
      results.push(...measured);
    } catch (error) {
      console.error(`${own.map(({ id }) => id).join(', ')} failed:`, error);
    }
  }
  return results;
}
