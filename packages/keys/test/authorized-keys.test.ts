import { decodeTextFile, parseAuthorizedKeys, parsePublicKey } from '@hawser/keys';
import { makeKeyFile, needsPeers, runSsh, startSshd } from '@hawser/testkit';
import { expect } from 'chai';
import fc from 'fast-check';
import { numberedKey, waysToSave } from './samples.ts';

const [key, other] = [numberedKey(1), numberedKey(2)];
const parse = (...lines) => parseAuthorizedKeys(lines.join('\n'), { source: 'keys' });

describe('authorized_keys', () => {
  it('finds the keys that it lists, with their comments', () => {
    const keys = parse('# staff', `${key} my laptop`, `# ${other}`);
    expect(keys.find(key).key.comment).to.equal('my laptop');
    expect(keys.find(key).restrictions).to.deep.equal({});
    expect(keys.find(other)).to.equal(undefined);
    expect(keys.size).to.equal(1);
  });

  it('takes the first line that admits a key', () => {
    const keys = parse(`from="x" ${key}`, `command="first" ${key}`, `${key}`);
    expect(keys.find(key).restrictions).to.deep.equal({ command: 'first' });
    expect(keys.size).to.equal(1);
  });

  it('keeps any command as it was written, an empty one included', () => {
    const commands = fc.string().filter((command) => !command.endsWith('\\'));
    fc.assert(
      fc.property(commands, (command) => {
        const keys = parse(`pty,command="${command.replaceAll('"', '\\"')}",no-user-rc ${key}`);
        expect(keys.find(key).restrictions).to.deep.equal({ command });
      }),
      { examples: [['']], numRuns: 1000 },
    );
  });

  it('takes no key from inside a command or a comment', () => {
    const keys = parse(`command="x ${other} " ${key} ${other}\r${other}`, '');
    expect(keys.find(key).restrictions.command).to.equal(`x ${other} `);
    expect(keys.find(other)).to.equal(undefined);
  });

  const refused = [
    ['environment="A=b"', /environment is not supported/],
    ['tunnel="0"', /tunnel is not supported/],
    ['no-touch-required', /no-touch-required is not supported/],
    ['no-restrict', /no-restrict is not supported/],
    ['constructor', /constructor is not supported/],
    ['from="10.0.0.1/8"', /host bits/],
    ['from="*,!10.0.0.0/33"', /CIDR/],
    ['from="*,!010.0.0.1"', /no address/],
    ['from=""', /no address/],
    ['from="*.example.com"', /Names are not looked up/],
    ['from="*,!bad.example.com"', /excludes a name/],
    ['from="*",from="*"', /twice/],
    ['principals="ada"', /needs cert-authority/],
    ['cert-authority,principals=""', /no names/],
    ['expiry-time="20990230"', /YYYYMMDD/],
    ['expiry-time="2099"', /YYYYMMDD/],
    ['permitopen="db"', /host:port/],
    ['permitopen="db:65536"', /host:port/],
    ['permitopen="::1:80"', /host:port/],
    ['permitlisten="none"', /host:port/],
    ['no-ptty', /no-ptty is not supported/],
    ['no-\x1b[2J', /no-\\x1b\[2J is not supported/],
    ['command="a",command="b"', /twice/],
    ['command', /needs a value/],
    ['command=ls', /double quotes/],
    ['command=“ls”', /straight double quotes/],
    ['command="ls', /closing quote/],
    ['command="ls\\"', /closing quote/],
    ['command="ls"no-pty', /joined by commas/],
    ['no-pty="yes"', /takes no value/],
    ['no-pty,,restrict', /comma too many/],
    ['no-pty, command="x"', /Expected a public key/],
  ];
  for (const [options, message] of refused) {
    it(`grants nothing on a line with ${JSON.stringify(options)}, and says why`, () => {
      const keys = parse(`${other}`, `${options} ${key}`);
      expect(keys.find(key)).to.equal(undefined);
      expect(keys.size).to.equal(1);
      expect(keys.problems).to.have.length(1);
      expect(keys.problems[0]).to.include({ source: 'keys', line: 2 });
      expect(keys.problems[0].message).to.match(message);
    });
  }

  it('refuses a command in a legacy encoding, but not a comment', () => {
    const keys = parseAuthorizedKeys(Buffer.from(`command="cat café" ${key}\n${other} café\n`, 'latin1'));
    expect(keys.find(key)).to.equal(undefined);
    expect(keys.problems[0].message).to.include('UTF-8');
    expect(keys.find(other).restrictions).to.deep.equal({});
  });

  it('does not quote a line that holds no key', () => {
    const { problems } = parse('hunter2', 'hunter2 hunter2', 'hunter2=');
    expect(problems).to.have.length(3);
    expect(JSON.stringify(problems)).not.to.include('hunter2');
  });

  for (const [way, save] of Object.entries(waysToSave)) {
    it(`means the same ${way}`, () => {
      const keys = parseAuthorizedKeys(save(`command="a  b" ${key} me\n# note\n${other}\n`));
      expect(keys.problems).to.deep.equal([]);
      expect(keys.find(key).restrictions).to.deep.equal({ command: 'a  b' });
      expect([keys.find(key).key.comment, keys.find(other).key.comment]).to.deep.equal(['me', '']);
    });
  }

  describe('against sshd', () => {
    needsPeers('ssh', 'sshd');

    it('unquotes a command in the same way', async () => {
      const { path, publicLine } = await makeKeyFile();
      const line = String.raw`restrict,COMMAND="printf %s 'a, \"b\" \n \\\" #c'" ${publicLine}`;
      const sshd = await startSshd({ authorizedKeys: [line] });
      const { stdout } = await runSsh({ port: sshd.port, identity: path }, 'ignored');
      expect(parse(line).find(parsePublicKey(publicLine)).restrictions.command).to.equal(`printf %s '${stdout}'`);
    });
  });
});

describe('a text file', () => {
  it('keeps text beyond ASCII in each encoding that has a mark', () => {
    const text = '\uFEFFé 鍵 🔑\r\nb';
    for (const bytes of [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()]) {
      expect(decodeTextFile(bytes)).to.equal('é 鍵 🔑\nb');
    }
  });
});
