import { generateKey } from '@hawser/keys';
import { tempFile } from '@hawser/testkit';
import { expect } from 'chai';
import { run as callHome } from '../src/call-home/command.ts';
import { serversOf } from '../src/call-home/configuration.ts';
import { QuietLog } from '../src/call-home/quiet-log.ts';
import { Failure } from '../src/failure.ts';
import { run as manage } from '../src/manage/command.ts';
import { parseDevices, parseFingerprints, parseSecrets, parseSerialNumbers } from '../src/manage/fleet-files.ts';

const source = { source: 'file' };
const linesOf = ({ problems }) => problems.map(({ line }) => line);

describe('a file of serial numbers', () => {
  it('may come from an editor or a spreadsheet', () => {
    const text = '\uFEFFsep=;\r\n# March\r\n\r\n PID:A\u00A0SN:1 # pier\r\n"B,2",,\r\n;;\r\n007\t';
    for (const encoding of ['utf8', 'utf16le']) {
      const read = parseSerialNumbers(Buffer.from(text, encoding), source);
      expect(read).to.eql({ serialNumbers: new Set(['PID:A SN:1', 'B,2', '007']), problems: [] });
    }
  });

  it('admits nobody by a line that cannot be what was meant', () => {
    const read = parseSerialNumbers(Buffer.from('A1,pier\n1.23457E+11\nA\xe52\n"A4\nA3', 'latin1'), source);
    expect([...read.serialNumbers]).to.eql(['A3']);
    expect(linesOf(read)).to.eql([1, 2, 3, 4]);
  });
});

describe('a file of devices', () => {
  it('drops an id in a legacy code page, but keeps a revocation and a line with such a comment', async () => {
    const [a, b, c] = await Promise.all(['ed25519', 'ecdsa', 'ed25519'].map((type) => generateKey(type)));
    const text = `# Tromsø\nbøje ${b.publicKey}\n@cert-authority *,!bøje ${b.publicKey}\nbuoy ${a.publicKey} Tromsø\n@revoked bøje ${c.publicKey}`;
    const read = parseDevices(Buffer.from(text, 'latin1'), source);
    expect(linesOf(read)).to.eql([2, 3]);
    expect(read.known.keyTypes()).to.eql(['ssh-ed25519']);
    expect(read.known.isRevoked(c.publicKey)).to.equal(true);
    expect(parseDevices(Buffer.from(text), source).problems).to.eql([]);
  });

  it('warns of the placeholder ID, and admits that device all the same', async () => {
    const { publicKey } = await generateKey('ed25519');
    const ssh = parseDevices(Buffer.from(`IDA ${publicKey}\nID ${publicKey}`), source);
    const tls = parseFingerprints(Buffer.from(`IDA ${'a'.repeat(64)}\nID ${'b'.repeat(64)}`), source);
    expect([linesOf(ssh), linesOf(tls)]).to.eql([[2], [2]]);
    expect([ssh.known.hostsFor(publicKey).length, tls.ids.size]).to.eql([2, 2]);
  });
});

describe('a file of secrets', () => {
  const [a, b, c, d] = [...'abcd'].map((digit) => digit.repeat(32));

  it('takes any separator, and a quoted id', () => {
    const read = parseSecrets(Buffer.from(`one  ${a} # pier\ntwo,${b}\n"th ree";"${c}"\nfour\t${d}`), source);
    expect(Object.fromEntries(read.secrets)).to.eql({ one: a, two: b, 'th ree': c, four: d });
  });

  it('drops short, shared and repeated entries, and quotes none', () => {
    const lines = [`${a} swapped`, 'short abc', `x ${b}`, `y ${b}`, `z ${c}`, `z ${d}`];
    const read = parseSecrets(Buffer.from(lines.join('\n')), source);
    expect(read.secrets).to.be.empty;
    expect(linesOf(read)).to.eql([1, 2, 4, 6]);
    expect(JSON.stringify(read.problems)).not.to.match(/(.)\1{5}|abc/);
  });
});

describe('the flags of call-home and manage', () => {
  it('give --to the port of its transport', () => {
    expect(serversOf({ to: ['a', '[::1]', 'b:1'] }).map(({ port }) => port)).to.eql([4334, 4334, 1]);
    expect(serversOf({ to: ['192.0.2.1'], tls: true })).to.eql([{ host: '192.0.2.1', port: 4335 }]);
  });

  const device = '--host-key missing --authorized-keys missing';
  for (const [run, line, message] of [
    [callHome, device, 'Say whom to call'],
    [callHome, `${device} --to a --to b --once`, 'Give one --to'],
    [callHome, `${device} --to a:1 --to a:2`, '--to has a twice'],
    [callHome, `${device} --to a --hmac-id a`, 'go together'],
    [callHome, `${device} --to a --tls`, '--client-anchors'],
    [callHome, `${device} --to a --host-key other/missing`, '"missing" twice'],
    [callHome, `${device} --to a --certificate other=file`, 'The names are: missing'],
    [callHome, '--to a --host-key missing', 'Say who may log in'],
    [manage, '--anchors missing', 'go together'],
    [manage, '--devices missing', '-l USER and -i KEY'],
    [manage, '--devices missing --tls -l a', '-l is for SSH'],
    [manage, '--devices missing --tls --certificate a -i b uptime', 'no commands'],
  ]) {
    it(`refuse ${line}`, async () => {
      const error = await run(line.split(' ')).catch((thrown) => thrown);
      expect(error).to.be.instanceOf(Failure);
      expect(error.message).to.include(message);
    });
  }

  it('name a file that holds no certificate', async () => {
    const anchors = tempFile('anchors', 'rubbish');
    const flags = `${device} --to a --netconf missing --certificate missing --client-anchors`.split(' ');
    const error = await callHome([...flags, anchors]).catch((thrown) => thrown);
    expect(error.message).to.include(`${anchors}. It must hold X.509 certificates`);
  });
});

describe("a device's log", () => {
  it('tells of a lasting failure every ten minutes, and at once after a success', () => {
    const lines = [];
    const log = new QuietLog((line) => lines.push(line));
    for (let now = 0; now <= 700_000; now += 5000) for (const text of ['a', 'b']) log.say(text, now);
    log.forget('a');
    for (const text of ['a', 'b']) log.say(text, 705_000);
    const again = ' (120 times since it was last logged)';
    expect(lines).to.eql(['a', 'b', `a${again}`, `b${again}`, 'a']);
  });
});
