import { generateKey, signCertificate, withCertificate } from '@hawser/keys';
import { expect } from 'chai';
import { hex, u32 } from '../capture/made-captures.ts';
import { converse, key, payloadOf, read, scripted, string, toHex, valuesOf } from './conversations.ts';

const login = (method, ...rest) => ['client', payloadOf(50, 'ada', 'ssh-connection', method, ...rest)];
const messagesIn = async (messages, options) => (await read(scripted(...messages), options)).all('message');

describe('the fields of a message', () => {
  it('have their places, through a request variant and its terminal modes', async () => {
    const modes = string(hex('35 00000001 13 00000007 80 00009600 00'));
    const [message] = await messagesIn([
      ['client', payloadOf(98, u32(3), 'pty-req', hex('01'), 'vt100', u32(80), u32(24), u32(0), u32(0), modes)],
    ]);
    expect(message).to.include({ name: 'CHANNEL_REQUEST', section: 'RFC 4254 §5.4', layer: 'connection' });
    expect(valuesOf(message)).to.deep.include({
      recipient: 3,
      term: 'vt100',
      rows: 24,
      modes: { ECHO: 1, 'opcode 19': 7, TTY_OP_ISPEED: 38400 },
    });
    expect(message.fields.map(({ offset }) => offset)).to.eql([1, 5, 16, 17, 26, 30, 34, 38, 42]);
    expect(message.fields.at(-1).fields.map(({ offset }) => offset)).to.eql([46, 51, 56]);
  });

  it('open a certified host key and its signature', async () => {
    const plain = await generateKey('ecdsa', { bits: 256 });
    const certificate = await signCertificate(key, {
      key: plain.publicKey,
      type: 'host',
      keyId: 'ship',
      principals: ['ship'],
      serial: 7n,
    });
    const found = await read(converse({ hostKey: withCertificate(plain, certificate), rekeys: [] }).capture);
    const { hostKey, signature } = valuesOf(found.sentBy('server')[1]);
    expect(hostKey).to.include({
      type: 'ecdsa-sha2-nistp256-cert-v01@openssh.com',
      identifier: 'nistp256',
      serial: 7n,
    });
    expect(toHex(hostKey.authority.point)).to.equal(toHex(key.publicKey.blob.subarray(-32)));
    expect(signature.bytes).to.have.keys('r', 's');
  });

  it('list the algorithms of server-sig-algs', async () => {
    const [message] = await messagesIn([['server', payloadOf(7, u32(1), 'server-sig-algs', 'a,b')]]);
    expect(valuesOf(message)).to.eql({ extensions: { extension: { name: 'server-sig-algs', value: ['a', 'b'] } } });
  });

  it('follow the login method for number 60', async () => {
    const messages = await messagesIn([
      login('password', hex('00'), 'x'),
      ['server', payloadOf(60, 'Expired', '')],
      login('keyboard-interactive', '', ''),
      ['server', payloadOf(60, '', '', '', u32(1), 'Code:', hex('00'))],
      login('publickey', hex('00'), 'ssh-ed25519', string(key.publicKey.blob)),
      ['server', payloadOf(60, 'ssh-ed25519', string(key.publicKey.blob))],
      login('gssapi-with-mic', u32(0)),
      ['server', payloadOf(60, 'oid')],
    ]);
    expect(messages.flatMap(({ number, name }) => (number === 60 ? name : []))).to.eql([
      'USERAUTH_PASSWD_CHANGEREQ',
      'USERAUTH_INFO_REQUEST',
      'USERAUTH_PK_OK',
      'message 60',
    ]);
  });

  for (const [what, ...messages] of [
    ['a password and a new one', login('password', hex('01'), 'marlin', 'marlin2')],
    ['a password with a byte too many', login('password', hex('00'), 'marlin', hex('00'))],
    [
      'a password behind a user name that is not UTF-8',
      ['client', payloadOf(50, string(hex('ff')), 's', 'password', hex('00'), 'marlin')],
    ],
    ['answers to prompts', login('keyboard-interactive', '', ''), ['client', payloadOf(61, u32(1), 'marlin')]],
    ["an unknown method's fields and messages", login('token', 'marlin'), ['client', payloadOf(66, 'marlin')]],
    [
      'an X11 cookie',
      ['client', payloadOf(98, u32(0), 'x11-req', hex('0000'), 'MIT-MAGIC-COOKIE-1', 'marlin', u32(0))],
    ],
  ]) {
    it(`hide ${what}, in the payload too, unless asked`, async () => {
      const spelt = (_, value) => (value instanceof Uint8Array ? Buffer.from(value.buffer).toString('latin1') : value);
      expect(JSON.stringify(await messagesIn(messages), spelt)).to.not.include('marlin');
      expect(JSON.stringify(await messagesIn(messages, { showSecrets: true }), spelt)).to.include('marlin');
    });
  }
});
