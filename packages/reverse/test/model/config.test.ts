import { readFileSync } from 'node:fs';
import { memoryDatastore, parseXml, RpcError } from '@hawser/netconf';
import { callHomeConfigXml, parseCallHomeConfig } from '@hawser/reverse';
import { expect } from 'chai';

const MODEL = 'urn:ietf:params:xml:ns:yang:ietf-reverse-ssh';
const XML = readFileSync(new URL('sample.xml', import.meta.url), 'utf8');
const JSON_TEXT = readFileSync(new URL('sample.json', import.meta.url), 'utf8');
const SAMPLE = {
  applications: [
    {
      name: 'tide-gauge',
      description: 'Hands in the readings from Tromsø',
      servers: [
        { host: 'north.harbour.invalid', port: 8300 },
        { host: '2001:db8::7', port: 4334 },
      ],
      periodicConnection: { timeoutMins: 60, lingerSecs: 12 },
      hostKeys: ['factory', 'backup'],
      keepAliveStrategy: { intervalSecs: 40, countMax: 2 },
      reconnectStrategy: { startWith: 'last-connected', intervalSecs: 25, countMax: 6 },
      transport: 'ssh',
    },
    {
      name: 'alarms',
      servers: [{ host: '192.0.2.9', port: 4335 }],
      hostKeys: ['factory'],
      keepAliveStrategy: { intervalSecs: 15, countMax: 3 },
      reconnectStrategy: { startWith: 'first-listed', intervalSecs: 5, countMax: 3 },
      transport: 'tls',
    },
  ],
};

const least = (more = {}) => ({
  applications: [{ name: 'a', servers: [{ host: 'a.invalid' }], hostKeys: ['k'], ...more }],
});

function refusal(input) {
  try {
    parseCallHomeConfig(input);
  } catch (error) {
    expect(error.code, error.stack).to.equal('INVALID_ARGUMENT');
    expect(error.message).not.to.match(/\p{Cc}/u);
    return error;
  }
  return expect.fail('It was accepted.');
}

/** The path below the list of applications, and the error-tag. */
function blame(input) {
  const { message, cause } = refusal(input);
  return [/ at \/reverse-ssh\/applications\/application(.*?)\. [A-Z]/.exec(message)?.[1], cause.appTag ?? cause.tag];
}

describe('the call home configuration', () => {
  it('is the same as XML, as JSON and as an object', () => {
    const forms = [XML, parseXml(XML), parseXml(XML).children[0], JSON_TEXT, JSON.parse(JSON_TEXT), SAMPLE];
    for (const form of [...forms, JSON.stringify(SAMPLE)]) {
      expect(parseCallHomeConfig(form)).to.eql(SAMPLE);
      expect(parseCallHomeConfig(callHomeConfigXml(form).toString({ indent: '  ' }))).to.eql(SAMPLE);
    }
  });

  it('gives a periodic connection its defaults, and writes no default into XML', () => {
    const config = least({ periodicConnection: {}, description: undefined });
    const written = callHomeConfigXml(config);
    expect(String(written)).to.include('<periodic-connection/>').and.not.include('port');
    for (const form of [config, written])
      expect(parseCallHomeConfig(form).applications[0].periodicConnection).to.eql({ timeoutMins: 5, lingerSecs: 30 });
  });

  it('keeps markup in a value as text', () => {
    const config = least({ name: '</name>&"\'', description: ']]>]]>' });
    expect(parseCallHomeConfig(String(callHomeConfigXml(config)))).to.eql(parseCallHomeConfig(config));
  });

  it('reads prefixes, any order, and other models beside it', () => {
    const prefixed = XML.replace(/<(\/?)(?!config|transport)(?=\w)/g, '<$1r:').replace(
      `xmlns="${MODEL}`,
      `xmlns:r="${MODEL}`,
    );
    const reordered = XML.replace(/(<name>alarms<\/name>)(.*)(<\/application>)/s, '$2$1$3');
    const shared = XML.replace('</config>', '<clock xmlns="urn:example:clock"/></config>');
    for (const form of [prefixed, reordered, shared, { ...JSON.parse(JSON_TEXT), 'example:clock': {} }])
      expect(parseCallHomeConfig(form)).to.eql(SAMPLE);
  });

  it('reads files as editors save them, and guesses no code page', () => {
    for (const text of [XML, JSON_TEXT]) {
      const utf16 = (text) => Buffer.from(text, 'utf16le');
      const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`;
      for (const file of [windows, Buffer.from(windows), utf16(windows), utf16(windows).swap16(), utf16(text)])
        expect(parseCallHomeConfig(file)).to.eql(SAMPLE);
      expect(refusal(Buffer.from(text, 'latin1')).message).to.match(/not UTF-8 at line [78]\. Save/);
    }
    expect(parseCallHomeConfig(Buffer.from(XML.replace('UTF-8', 'ISO-8859-1'), 'latin1'))).to.eql(SAMPLE);
  });

  it('takes each range and length to its very end', () => {
    const most = { intervalSecs: 255, countMax: 0 };
    const edge = { name: '⚓🌊'.repeat(16), hostKeys: ['k'.repeat(64)], keepAliveStrategy: most };
    expect(parseCallHomeConfig(least(edge)).applications[0]).to.deep.include(edge);
  });

  it('takes addresses and domain names for a host, and nothing else', () => {
    const good = [
      'a',
      'a-b.c_d.invalid.',
      '192.0.2.1',
      '::',
      '::1',
      'fe80::1%eth0',
      '::ffff:192.0.2.1',
      '1:2:3:4:5:6:7:8',
    ];
    const bad = [
      '',
      'a b',
      '-a',
      'a..b',
      'a:22',
      '[::1]',
      '1::2::3',
      '1:2:3',
      '192.0.2.256',
      '010.0.0.1',
      'ssh://a',
      7,
    ];
    for (const host of good)
      expect(parseCallHomeConfig(least({ servers: [{ host }] })).applications[0].servers[0].host).to.equal(host);
    for (const host of [...bad, 'a'.repeat(64), 'a.'.repeat(127)])
      expect(blame(least({ servers: [{ host }] })), host).to.eql([
        "[name='a']/servers/server[1]/host",
        'invalid-value',
      ]);
  });

  it('names the bad node of an object', () => {
    const cases = [
      [{ name: undefined }, '[1]/name', 'missing-element'],
      [{ name: 'n'.repeat(33) }, '[1]/name', 'invalid-value'],
      [{ name: '\x1b[2J' }, '[1]/name', 'invalid-value'],
      [{ servers: undefined }, "[name='a']/servers/server", 'too-few-elements'],
      [{ servers: 'a.invalid' }, "[name='a']/servers", 'invalid-value'],
      [{ servers: [{ host: 'b' }, { host: 'b', port: 1 }] }, "[name='a']/servers/server[host='b']", 'data-not-unique'],
      [{ servers: [{ host: 'b', port: 0 }] }, "[name='a']/servers/server[host='b']/port", 'invalid-value'],
      [{ hostKeys: [] }, "[name='a']/host-keys/host-key", 'too-few-elements'],
      [{ hostKeys: ['k', 'k'] }, "[name='a']/host-keys/host-key[name='k']", 'data-not-unique'],
      [{ hostKeys: ['k', ''] }, "[name='a']/host-keys/host-key[2]/name", 'invalid-value'],
      [{ periodicConnection: true }, "[name='a']/periodic-connection", 'invalid-value'],
      [{ periodicConnection: { lingerSecs: 1.5 } }, "[name='a']/periodic-connection/linger-secs", 'invalid-value'],
      [{ reconnectStrategy: { count: 1 } }, "[name='a']/reconnect-strategy", 'unknown-element'],
      [{ transport: 'SSH' }, "[name='a']/transport", 'invalid-value'],
    ];
    for (const [change, ...expected] of cases) expect(blame(least(change))).to.eql(expected);
    expect(blame({ applications: [] })).to.eql(['', 'too-few-elements']);
  });

  it('does not show a key that was put where its name belongs', () => {
    const key = `-----BEGIN PRIVATE KEY-----\n${'secret'.repeat(20)}`;
    for (const input of [least({ hostKeys: [key] }), least({ hostKeys: key }), key])
      expect(refusal(input).message).not.to.include('secret');
  });

  it('names the bad node of XML and of JSON', () => {
    const [tide, alarms] = ["[name='tide-gauge']", "[name='alarms']"];
    const cases = [
      [XML, '>60<', '>256<', `${tide}/periodic-connection/timeout-mins`, 'invalid-value'],
      [XML, '>60<', '>0x10<', `${tide}/periodic-connection/timeout-mins`, 'invalid-value'],
      [XML, '>60<', '><', `${tide}/periodic-connection/timeout-mins`, 'invalid-value'],
      [XML, '>last-connected<', '>last<', `${tide}/reconnect-strategy/start-with`, 'invalid-value'],
      [
        XML,
        '</port>',
        '</port><port>1</port>',
        `${tide}/servers/server[host='north.harbour.invalid']/port`,
        'bad-element',
      ],
      [XML, '<servers>', '<servers>north', `${tide}/servers`, 'invalid-value'],
      [XML, '<servers>', '<servers nc:operation="delete">', `${tide}/servers`, 'invalid-value'],
      [XML, '>alarms<', '>tide-gauge<', tide, 'data-not-unique'],
      [XML, '<persistent-connection/>', '$&<periodic-connection/>', alarms, 'bad-element'],
      [XML, '<persistent-connection/>', '<persistent/>', alarms, 'unknown-element'],
      [
        XML,
        'connection/>',
        'connection>false</persistent-connection>',
        `${alarms}/persistent-connection`,
        'invalid-value',
      ],
      [XML, ' xmlns="urn:hawser:call-home:1.0"', '', `${alarms}/transport`, 'unknown-element'],
      [JSON_TEXT, ': 60', ': "60"', `${tide}/periodic-connection/timeout-mins`, 'invalid-value'],
      [JSON_TEXT, '[null]', 'false', `${alarms}/persistent-connection`, 'invalid-value'],
      [JSON_TEXT, 'hawser-call-home:', '', alarms, 'unknown-element'],
      [JSON_TEXT, '"description"', '"__proto__"', tide, 'unknown-element'],
      [JSON_TEXT, '[{ "host": "192.0.2.9" }]', '{ "host": "a" }', `${alarms}/servers/server`, 'invalid-value'],
    ];
    for (const [text, from, to, ...expected] of cases) expect(blame(text.replace(from, to)), to).to.eql(expected);
  });

  it('gives the mistake as an rpc-error too', () => {
    const { cause } = refusal(XML.replace('>tls<', '>udp<').replace('alarms', "bosun's"));
    expect(cause).to.be.instanceOf(RpcError);
    expect(cause).to.include({
      path: `/rssh:reverse-ssh/rssh:applications/rssh:application[rssh:name="bosun's"]/hch:transport`,
      description: 'It must be ssh or tls, not "udp".',
    });
    expect(Object.fromEntries(cause.prefixes)).to.eql({ rssh: MODEL, hch: 'urn:hawser:call-home:1.0' });
  });

  it('reads the punctuation of windows-1252, which Latin-1 lacks', () => {
    const text = XML.replace(/^(<\?xml.*?\?>)?/, '<?xml version="1.0" encoding="windows-1252"?>');
    const bytes = Buffer.from(text.replace('alarms', 'Zo\xeb\x92s \x80'), 'latin1');
    expect(parseCallHomeConfig(bytes).applications[1].name).to.equal('Zoë’s €');
  });

  it('says what is wrong with input that is no configuration', () => {
    const cases = [
      [' \n', 'It is empty'],
      ['call-home.xml', "a file's contents"],
      [undefined, 'It must be XML'],
      ['{"reverse-ssh": {}}', '"ietf-reverse-ssh:reverse-ssh"'],
      ['<config/>', `<reverse-ssh xmlns="${MODEL}">`],
      ['<reverse-ssh/>', `It needs xmlns="${MODEL}"`],
      ['\n\n<a>\n</b>', 'line 4'],
      ['<!DOCTYPE a><a/>', 'DOCTYPE'],
      ['{\n"a": 1,\n}', 'line 3'],
      [JSON_TEXT.replace('"description"', '"name"'), 'Line 7 repeats "name"'],
    ];
    for (const [input, words] of cases) expect(refusal(input).message).to.include(words);
  });

  it('has list keys that a datastore knows without being told', async () => {
    const datastore = memoryDatastore({ config: callHomeConfigXml(XML) });
    const servers = '<server><host>192.0.2.10</host></server><server><host>192.0.2.9</host><port>9</port></server>';
    const application = `<application><name>alarms</name><servers>${servers}</servers></application>`;
    await datastore.edit(`<reverse-ssh xmlns="${MODEL}"><applications>${application}</applications></reverse-ssh>`);
    const [tide, alarms] = parseCallHomeConfig(datastore.read()).applications;
    expect(tide).to.eql(SAMPLE.applications[0]);
    expect(alarms.servers.map(({ host, port }) => `${host} ${port}`)).to.eql(['192.0.2.9 9', '192.0.2.10 4335']);
  });
});
