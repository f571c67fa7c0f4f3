import { legacyAlgorithms } from '@hawser/legacy';
import { readSshConfig } from '@hawser/ssh';
import { needsPeers, peerFile, run, runHawser, runOrThrow } from '@hawser/testkit';
import { defaultAlgorithms } from '@hawser/transport';
import { expect } from 'chai';
import { LIST_OPTIONS, namesOf } from '../src/algorithms/catalogue.ts';
import { chooseAlgorithms } from '../src/algorithms/choice.ts';
import { chooseByFlags } from '../src/algorithms/flags.ts';
import { parseArguments } from '../src/ssh/arguments.ts';
import { answerQuery } from '../src/ssh/query.ts';

const realSsh = (...args) => runOrThrow(peerFile('ssh', 'ssh'), args);
const linesOf = (text) => text.split('\n').slice(0, -1);
const sharedWith = (others, names) => names.filter((name) => others.includes(name));

/** Nothing here connects. */
async function offerFor(...flags) {
  const { overrides } = parseArguments([...flags, 'host']);
  const { options } = await readSshConfig('host', { file: 'none', overrides });
  return (await chooseAlgorithms(options)).options.algorithms;
}

describe('a list of algorithms', () => {
  for (const [list, names] of Object.entries({
    'umac-64@openssh.com,hmac-sha2-512,hmac-sha2-256': 'sha2-512 sha2-256',
    'hmac-*-512*': 'sha2-512-etm sha2-512',
    '-*etm*': 'sha2-256 sha2-512',
    '^hmac-md5,hmac-sha2-512': 'md5 sha2-512 sha2-256-etm sha2-512-etm sha2-256',
    '+hmac-sha1': 'sha2-256-etm sha2-512-etm sha2-256 sha2-512 sha1',
    '*md5*,!*etm*,!*96': 'md5',
  })) {
    it(`may be ${list}`, async () => {
      const { mac } = await offerFor('-m', list);
      expect(
        namesOf(mac)
          .join(' ')
          .replace(/hmac-|@openssh.com/g, ''),
      ).to.equal(names);
    });
  }

  it('holds no legacy algorithm that was not asked for', async () => {
    const offer = await offerFor('-c+3des-cbc', '-m-hmac-md5');
    for (const kind of ['kex', 'hostKey', 'userKey', 'mac']) expect(offer[kind]).to.deep.equal(defaultAlgorithms[kind]);
    expect(namesOf(offer.cipher)).to.deep.equal([...namesOf(defaultAlgorithms.cipher), '3des-cbc']);
  });

  it('is refused if it leaves nothing', async () => {
    for (const list of ['-*', 'rot13', 'AES128-CTR']) {
      const error = await offerFor('-c', list).catch((thrown) => thrown);
      expect(error.message).to.equal(
        `-c: Ciphers "${list}" leaves none that we have. 'hawser ssh -Q Ciphers' lists them.`,
      );
    }
  });

  it('starts from the defaults and then the legacy ones with --legacy', async () => {
    const { algorithms } = (await chooseByFlags({ legacy: true, o: ['Ciphers=-arcfour*', 'ciphers=arcfour'] })).options;
    expect(algorithms.kex).to.deep.equal([...defaultAlgorithms.kex, ...legacyAlgorithms.kex]);
    expect(namesOf(algorithms.cipher)).to.include('3des-cbc').and.not.to.include('arcfour');
  });

  it('prefers compression with -C, whatever came before', async () => {
    expect((await offerFor('-oCompression=no', '-C')).compression).to.deep.equal(['zlib@openssh.com', 'zlib', 'none']);
    expect((await offerFor('-oCompression=no')).compression).to.deep.equal(['none']);
  });

  describe('beside ssh -G', () => {
    needsPeers('ssh');
    // The two have different defaults, so only the algorithms on which they agree beforehand are compared.
    for (const [kind, list, keyword = LIST_OPTIONS[kind]] of [
      ['cipher', 'aes256-cbc,,aes128-ctr,aes256-cbc'],
      ['cipher', '+3des-cbc,aes128-ctr'],
      ['cipher', '^3des-cbc,aes256-ctr'],
      ['cipher', '-aes*,!aes128*'],
      ['cipher', '-rot13'],
      ['mac', '+hmac-md5-96'],
      ['mac', '-*etm*'],
      ['kex', '^diffie-hellman-group1-sha1'],
      ['kex', '-diffie*,ecdh-sha2-nistp???'],
      ['hostKey', '+ssh-*'],
      ['hostKey', 'ssh-d??,rsa*512,ssh-rsa'],
      ['userKey', '^ssh-rsa'],
      ['userKey', '+ssh-dss', 'PubkeyAcceptedKeyTypes'],
    ]) {
      it(`gives the same for ${keyword} ${list}`, async () => {
        async function theirList(...flags) {
          const printed = await realSsh('-G', '-Fnone', ...flags, 'host');
          return new RegExp(`^${LIST_OPTIONS[kind]} (.*)$`, 'im').exec(printed)[1].split(',');
        }
        const flag = `-o${keyword}=${list}`;
        const [theirDefaults, theirs] = await Promise.all([theirList(), theirList(flag)]);
        const ours = namesOf((await offerFor(flag))[kind]);
        const comparable = [
          ...sharedWith(theirDefaults, namesOf(defaultAlgorithms[kind])),
          ...namesOf(legacyAlgorithms[kind]).filter((name) => !theirDefaults.includes(name)),
        ];
        expect(sharedWith(comparable, ours)).to.have.members(sharedWith(comparable, theirs)).and.not.to.be.empty;
        const ordered = { '+': 0, '-': 0, '^': list.split(',').length }[list[0]] ?? Infinity;
        expect(ours.slice(0, ordered)).to.deep.equal(sharedWith(comparable, theirs).slice(0, ordered));
      });
    }
  });
});

describe('hawser ssh -Q', () => {
  needsPeers('ssh');

  it('sorts algorithms under the same queries as ssh does', async () => {
    const queries = await answerQuery('help');
    const aliases = ['Ciphers', 'macs', 'KEXALGORITHMS', 'HostKeyAlgorithms', 'PubkeyAcceptedKeyTypes'];
    const answers = [];
    for (const query of [...queries, ...aliases, 'PubkeyAcceptedAlgorithms']) {
      answers.push({ query, ours: await answerQuery(query), theirs: linesOf(await realSsh('-Q', query)) });
    }
    const [allOurs, allTheirs] = ['ours', 'theirs'].map((side) => answers.flatMap((answer) => answer[side]));
    for (const { query, ours, theirs } of answers) {
      // This is the type of every RSA certificate, and also the SHA-1 algorithm for one, which we lack.
      const expected = theirs.filter(
        (name) => name !== 'ssh-rsa-cert-v01@openssh.com' || !theirs.includes('rsa-sha2-256'),
      );
      expect(sharedWith(allTheirs, ours), query).to.have.members(sharedWith(allOurs, expected));
    }
    expect(allOurs).to.include.members(['mlkem768x25519-sha256', 'twofish-cbc', 'hmac-md5-96', 'ssh-dss']);
    // Debian adds kex-gss.
    expect(queries).to.deep.equal(linesOf(await realSsh('-Q', 'help')).filter((query) => query !== 'kex-gss'));
  });

  for (const line of ['-Q compression', '-Qprotocol-version -Q mac', '-Fnone host -Q compression', '-Q CIPHER']) {
    it(`prints and exits as ssh does for "${line}"`, async () => {
      const args = line.split(' ');
      const [ours, { exitCode, stdout }] = await Promise.all([
        runHawser(['ssh', ...args]),
        run(peerFile('ssh', 'ssh'), args),
      ]);
      expect(ours).to.include({ exitCode, stdout });
    });
  }
});

describe('a list to take away', () => {
  it('gets a warning for a name that matches nothing', async () => {
    // The last flag is a mistake, so nothing connects.
    const { stderr } = await runHawser(['ssh', '-F', 'none', '-c', '-arcfor*,3des-cbc', '-m', '-*', 'host']);
    expect(stderr.match(/"[^"]*" matches no algorithm/g)).to.eql(['"arcfor*" matches no algorithm']);
  });
});
