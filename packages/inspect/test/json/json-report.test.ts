import { jsonReport } from '@hawser/inspect';
import { expect } from 'chai';
import { COMMAND, joined, PASSWORD, record, secretsOf, UNSAFE } from '../text/recording.ts';

describe('the JSON report', () => {
  let recording, text, findings;
  before(async () => {
    recording = await record();
    text = await joined(jsonReport(recording.findings()));
    ({ findings } = JSON.parse(text));
  });

  it('is one versioned document, with a finding to a line', async () => {
    expect(JSON.parse(text)).to.include({ format: 'hawser-inspect', version: 1 });
    expect(text.trimEnd().split('\n')).to.have.length(findings.length + 2);
    expect(JSON.parse(await joined(jsonReport([]))).findings).to.eql([]);
  });

  it('has the members that the docs name', () => {
    const members = Object.fromEntries(findings.map(({ type, ...rest }) => [type, Object.keys(rest).join(' ')]));
    expect(members).to.eql({
      connection: 'connection frame time client server dialler',
      identification: 'connection frame time sender text linesBefore',
      message: 'connection frame time sender sequence number name section layer packet fields payload',
      negotiation: 'connection frame time exchange strictKex rows',
      keys: 'connection frame time exchange method hash signatureHolds exchangeHash sessionId hashed derived',
      end: 'connection frame time how unread',
    });
    const data = findings.find(({ name }) => name === 'CHANNEL_DATA');
    expect(data.payload).to.equal('5e000000000000000561686f790a');
    expect(data.fields).to.eql([
      { name: 'recipient', type: 'uint32', offset: 1, length: 4, value: 0 },
      { name: 'data', type: 'string', offset: 5, length: 9, hex: '61686f790a' },
    ]);
  });

  it('keeps hostile text exact, and harmless in a terminal', () => {
    expect(text).not.to.match(UNSAFE);
    const fields = findings.flatMap(({ fields = [] }) => fields);
    expect(fields.find(({ name }) => name === 'command').value).to.equal(COMMAND);
  });

  it('writes a large integer as a string, and a missing value as null', async () => {
    const field = { name: 'serial', type: 'uint64', offset: 1, length: 8, value: 2n ** 64n - 1n, hidden: false };
    const message = { type: 'message', packet: {}, payload: new Uint8Array(9), fields: [field] };
    const [written] = JSON.parse(await joined(jsonReport([message]))).findings;
    expect([written.fields[0].value, written.section]).to.eql(['18446744073709551615', null]);
  });

  it('holds the password and the keys only on request', async () => {
    const shown = await joined(jsonReport(recording.findings({ showSecrets: true })));
    for (const secret of [PASSWORD, Buffer.from(PASSWORD).toString('hex'), ...secretsOf(recording.exchanges[0])]) {
      expect(shown).to.include(secret);
      expect(text).not.to.include(secret);
    }
  });
});
