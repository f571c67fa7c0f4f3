import { textReport } from '@hawser/inspect';
import { expect } from 'chai';
import { joined, PASSWORD, record, secretsOf, UNSAFE } from './recording.ts';

describe('the text report', () => {
  let recording, text;
  before(async () => {
    recording = await record();
    text = await joined(textReport(recording.findings()));
  });

  it('gives each message its direction, layer, section and fields', () => {
    expect(text).to.match(new RegExp(`^Connection 1: client 127.0.0.1:\\d+, server 127.0.0.1:${recording.port}\n`));
    expect(text).to.match(
      /client --> server +userauth +USERAUTH_REQUEST \(50\) +RFC 4252 .*encrypted\n +username +"ada"\n/,
    );
    expect(text).to.match(/client <-- server +connection +CHANNEL_DATA \(94\).*\n +recipient +0\n +data +"ahoy\\n"\n/);
    expect(text).to.match(/Negotiation 1.*\n +kex +mlkem768x25519-sha256\n/);
    expect(text).to.match(/macClientToServer +\(none: the cipher authenticates\)/);
    expect(text).to.match(/host key's signature +holds/);
  });

  it('spells out what a terminal would act on', () => {
    expect(text).not.to.match(UNSAFE);
    expect(text).to.include(String.raw`"echo \"]]..error('ran')--\t\x1b[2J\x9b\u202e\nframe\t1\t0 %s%n é"`);
    expect(text).to.include(String.raw`\x1b]0;owned\x07\r\ndeclare`);
  });

  it('prints the password and the keys only on request', async () => {
    const shown = await joined(textReport(recording.findings({ showSecrets: true })));
    const secrets = [PASSWORD, ...secretsOf(recording.exchanges[0])];
    expect(secrets).to.have.length(6);
    for (const secret of secrets) {
      expect(shown).to.include(secret);
      expect(text).not.to.include(secret.slice(0, 12));
    }
  });

  it('says where it stopped without a key, and how much was left', async () => {
    const clear = await joined(textReport(recording.findings({ keyLog: undefined })));
    expect(clear).to.include('NEWKEYS (21)').and.not.include('USERAUTH');
    expect(clear).to.match(/^! Frame \d+, connection 1/m);
    expect(clear).to.match(/Not read: \d+ bytes from the client, \d+ bytes from the server/);
  });

  it('shows both offers where they have nothing in common', async () => {
    const rows = [{ name: 'kex', client: ['a', 'b\x1b'], server: ['c'], chosen: undefined }];
    const shown = await joined(textReport([{ type: 'negotiation', connection: 1, exchange: 1, rows }]));
    expect(shown).to.match(/kex +\(nothing in common\)\n +the client offers +a, b\\x1b\n +the server offers +c\n/);
  });

  it('takes a finding only when the last one has been read', async () => {
    let taken = 0;
    function* endless() {
      for (;;) yield { type: 'problem', frame: ++taken, text: 'Cut.' };
    }
    for await (const piece of textReport(endless())) if (piece === '! Frame 3: Cut.\n') break;
    expect(taken).to.equal(3);
  });
});
