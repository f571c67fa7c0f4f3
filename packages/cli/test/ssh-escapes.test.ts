import { expect } from 'chai';
import { EscapeReader } from '../src/ssh/escapes.ts';
import { parseModes } from '../src/ssh/stty.ts';

function filter(chunks, escapeChar = '~') {
  const reader = new EscapeReader(escapeChar.charCodeAt(0));
  const parts = [...chunks.flatMap((chunk) => reader.read(Buffer.from(chunk))), reader.end()];
  return parts.map((part) => (part instanceof Uint8Array ? Buffer.from(part) : `<${part.action}>`)).join('');
}

describe('escapes', () => {
  for (const [typed, meant] of [
    ['~.', '<disconnect>'],
    ['ls\r~B~R~?~\x1a\n~.', 'ls\r<break><rekey><help><suspend>\n<disconnect>'],
    ['a~.', 'a~.'],
    ['~~.', '~.'],
    ['~~~.', '~~.'],
    ['~/bin\r', '~/bin\r'],
    ['~\r~.', '~\r<disconnect>'],
    ['\r~', '\r~'],
  ]) {
    it(`reads ${JSON.stringify(typed)} alike, whole or key by key`, () => {
      expect([filter([typed]), filter([...typed])]).to.deep.equal([meant, meant]);
    });
  }

  it('follow the escape character', () => {
    expect(filter(['~.\r\x1d.'], '\x1d')).to.equal('~.\r<disconnect>');
    expect(new EscapeReader(0x1d).help()).to.include('^].');
  });
});

describe('terminal modes', () => {
  it("are read from GNU stty's report", () => {
    const report =
      'speed 38400 baud; rows 24; line = 0;\nintr = ^C; erase = ^?; kill = ;; eol = <undef>; eol2 = M-^A;\n';
    expect(parseModes(`${report}min = 1; cs8 -icrnl iutf8`)).to.deep.equal({
      ...{ VINTR: 3, VERASE: 127, VKILL: 59, VEOL: 255, VEOL2: 129 },
      ...{ ICRNL: 0, IUTF8: 1, CS8: 1, TTY_OP_ISPEED: 38400, TTY_OP_OSPEED: 38400 },
    });
  });

  it("are read from BSD stty's report", () => {
    const report = 'ispeed 9600 baud; ospeed 1200 baud;\nlflags: icanon -echo\ncchars: reprint = ^R;\n\tstatus = ^T;';
    const speeds = { TTY_OP_ISPEED: 9600, TTY_OP_OSPEED: 1200 };
    expect(parseModes(report)).to.deep.equal({ VREPRINT: 18, VSTATUS: 20, ICANON: 1, ECHO: 0, ...speeds });
  });
});
