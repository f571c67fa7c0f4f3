import { createCipheriv, createDecipheriv } from 'node:crypto';
import { expect } from 'chai';
import { resolveAlgorithms } from '../src/index.ts';
import { RekeySchedule } from '../src/rekey-schedule.ts';
import { dataMessage, Pair, ROLES } from './pair.ts';
import { ScriptedPeer } from './scripted-peer.ts';

function transform(create) {
  return ({ key, iv }) => {
    const cipher = create('aes-128-cbc', key, iv).setAutoPadding(false);
    return (input) => cipher.update(input);
  };
}
const sizes = { keyLength: 16, ivLength: 16, blockSize: 16 };
const cbc = {
  kind: 'cbc',
  name: 'aes128-cbc',
  ...sizes,
  encryptor: transform(createCipheriv),
  decryptor: transform(createDecipheriv),
};

describe('a damaged packet under CBC', () => {
  /** Flips a bit, and feeds filler after it. Gives the byte at which the server spoke, and what it said. */
  function reaction(position, cipher = cbc) {
    const pair = new Pair({ algorithms: { cipher: [cipher], mac: ['hmac-sha2-256'] } }).logIn();
    pair.client.transport.send(dataMessage(100));
    const stream = Buffer.concat([pair.client.output(), Buffer.alloc(300_000)]);
    stream[position] ^= 1;
    let fed = 0;
    while (!pair.server.transport.closed) pair.server.receive(stream.subarray(fed, (fed += 4)));
    return { fed, said: Buffer.from(pair.server.output()).toString('hex'), problem: pair.server.error.message };
  }

  it('gets the same answer at the same byte, whether its length or its MAC is bad', () => {
    const [length, mac] = [reaction(0), reaction(50)];
    expect([length.problem, mac.problem].map((text) => /length|MAC/.exec(text)[0])).to.eql(['length', 'MAC']);
    expect([length.fed, length.said]).to.eql([4 + 262_144 + 32, mac.said]);
    expect(mac.fed).to.equal(length.fed);
  });

  it('is named as the cause if the stream ends first', () => {
    const pair = new Pair({ algorithms: { cipher: [cbc], mac: ['hmac-sha2-256'] } }).logIn();
    pair.server.receive(Buffer.alloc(64));
    expect(pair.server.error).to.equal(undefined);
    pair.server.end();
    expect(pair.server.error.code).to.equal('CORRUPT_PACKET');
  });

  it('is the only kind that waits', () => {
    expect(reaction(0, 'aes128-ctr').fed).to.equal(16);
  });
});

describe('a cipher with 64-bit blocks', () => {
  it('is rekeyed after a gigabyte, whatever the limit', () => {
    const schedule = new RekeySchedule({ bytes: 2 ** 36, packets: 2 ** 31, interval: 1, timeout: 1 });
    const wornOut = (blockSize) => schedule.wornOut({ bytes: 2 ** 30, packets: 1, blockSize });
    expect([wornOut(8), wornOut(16)]).to.eql([true, false]);
  });
});

describe('Terrapin', () => {
  const pairings = [
    ['chacha20-poly1305@openssh.com', 'hmac-sha2-256', true],
    [cbc, 'hmac-sha2-256-etm@openssh.com', true],
    [cbc, 'hmac-sha2-256', false],
    ['aes128-ctr', 'hmac-sha2-256-etm@openssh.com', false],
    ['aes128-gcm@openssh.com', 'hmac-sha2-256-etm@openssh.com', false],
  ];

  for (const role of ROLES) {
    it(`is reported by a ${role} whose peer lacks strict KEX`, () => {
      const terrapin = (script) => new ScriptedPeer(role, script).reach('service').us.negotiated.terrapin;
      expect(terrapin({ strict: false })).to.equal(true);
      expect(terrapin({ strict: true })).to.equal(false);
      expect(terrapin({ strict: false, cipher: 'aes128-ctr' })).to.equal(false);
    });

    for (const [cipher, mac, affected] of pairings) {
      const name = cipher.name ?? cipher;
      it(`${affected ? 'makes' : 'does not make'} a ${role} that is told to refuse it refuse ${name} with ${mac}`, () => {
        const options = { refuseTerrapin: true, algorithms: { cipher: [cipher, 'aes256-ctr'] } };
        const codeFor = (strict, fields) =>
          new ScriptedPeer(role, { strict, cipher: name, mac }, options).identify().sendKexInit(fields).us.error?.code;
        const expected = affected ? 'KEY_EXCHANGE_FAILED' : undefined;
        expect([codeFor(false), codeFor(true)]).to.eql([expected, undefined]);
        expect(codeFor(false, { cipherClientToServer: ['aes256-ctr'] })).to.equal(expected);
      });
    }
  }
});

describe('a value in the wrong list', () => {
  it('is refused by name', () => {
    expect(() => resolveAlgorithms({ mac: [cbc] })).to.throw('aes128-cbc does not belong in algorithms.mac');
    expect(() => resolveAlgorithms({ compression: [{ name: 'zstd' }] })).to.throw('needs compressor: function');
    expect(() => resolveAlgorithms({ cipher: [{ ...cbc, kind: undefined }] })).to.throw('needs kind');
    expect(() => resolveAlgorithms({ mac: [{ name: 'm', authenticator: () => 0 }] })).to.throw('needs keyLength');
  });
});
