import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { needsPeers, startPython, tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { flipped, FOLDER, fromHex, hex, readVectors } from '../vectors/files.ts';

const check = (...files) => startPython('cryptography', [join(FOLDER, 'check'), ...files], { stdin: '' }).exit;

/** The only primitives that pyca/cryptography 38 lacks. */
const LACKING = /^(mlkem768|sntrup761|twofish|serpent)/;

describe('test-vectors/check', () => {
  needsPeers('cryptography');

  it('recomputes or refuses every vector that it has primitives for, and names the rest', async () => {
    const { stdout, stderr, exitCode } = await check();
    expect(exitCode, stdout + stderr).to.equal(0);
    const files = readdirSync(FOLDER, { recursive: true }).filter((file) => file.endsWith('.json'));
    const lines = stdout.trim().split('\n');
    expect(lines).to.have.length(files.length);
    for (const file of files) {
      const { valid, invalid = [], groups = {}, keys = { transcript: true } } = readVectors(file.slice(0, -5));
      const line = lines.find((each) => each.startsWith(`${basename(file)}:`));
      const [checked, refused, skipped] = /(\d+) checked, (\d+) refused, (\d+) skipped/.exec(line).slice(1).map(Number);
      const total = (valid ?? Object.keys(keys)).length + invalid.length + Object.keys(groups).length;
      expect(checked + refused + skipped, line).to.equal(total);
      for (const name of line.match(/\S+(?= \()/g) ?? []) expect(name, line).to.match(LACKING);
    }
  });

  it('fails on a corrupted vector of each kind, and on an invalid one that is valid', async () => {
    const damaged = (object, field) => ({ ...object, [field]: hex(flipped(fromHex(object[field]), -1)) });
    const corruptions = {
      'wire-types': (vector) => damaged(vector, 'wire'),
      'key-exchange': (vector) => ({ ...vector, keys: damaged(vector.keys, 'F') }),
      packets: (vector) => ({ ...vector, packets: vector.packets.map((packet) => damaged(packet, 'payload')) }),
      signatures: (vector) => damaged(vector, 'signature'),
      'hmac-keys': (vector) => damaged(vector, 'secret'),
      'netconf-framing': (vector) => damaged(vector, 'wire'),
    };
    const files = Object.entries(corruptions).map(([name, corrupt]) => {
      const { valid, ...file } = readVectors(name);
      const invalid = name === 'signatures' ? [{ ...valid[0], error: 'bad-signature' }] : [];
      return tempFile(name, JSON.stringify({ ...file, groups: {}, valid: [valid[0], corrupt(valid[0])], invalid }));
    });
    const transcript = readVectors('transcripts/client-openssh-9.2-curve25519-sha256');
    const turns = transcript.turns.with(-1, damaged(transcript.turns.at(-1), 'bytes'));

    const { stdout, exitCode } = await check(
      ...files,
      tempFile('transcript', JSON.stringify({ ...transcript, turns })),
    );
    expect(exitCode).to.equal(1);
    expect(stdout.match(/(?<=^FAILED )[^:]+/gm)).to.have.members([
      ...Object.keys(corruptions).map((name) => `${name} valid[1]`),
      'signatures invalid[0]',
      'transcript turns',
    ]);
  });
});
