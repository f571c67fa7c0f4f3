import { fileDatastore } from '../../src/node/index.ts';
import { memoryDatastore, netconfServer, RpcError, type Datastore, type XmlElement } from '../../src/index.ts';
import { join } from 'node:path';
import { tempFolder } from '@hawser/testkit';
import type { SshError } from '@hawser/wire';
import { expect } from 'chai';
import { content, refusal, serving, top } from './fixture.ts';

const mtu = (value: number) => top(`<mtu>${value}</mtu>`);

function validate(config: XmlElement): void {
  if (Number(config.find('top/mtu')?.text) > 9000) throw new RpcError({ tag: 'invalid-value', appTag: 'mtu' });
}

describe('operations on a datastore', () => {
  it('keeps the candidate apart until commit, and lets a clean one follow running', async () => {
    const client = await serving(memoryDatastore({ config: mtu(1) }))();
    const both = async () => [content(await client.getConfig()), content(await client.getConfig('candidate'))];
    await client.editConfig('running', mtu(2));
    expect(await both()).to.deep.equal([mtu(2), mtu(2)]);
    await client.editConfig('candidate', mtu(3));
    expect(await both()).to.deep.equal([mtu(2), mtu(3)]);
    await client.discardChanges();
    expect(await both()).to.deep.equal([mtu(2), mtu(2)]);
    await client.copyConfig({ config: mtu(4) }, 'candidate');
    await client.commit();
    expect(await both()).to.deep.equal([mtu(4), mtu(4)]);
    await client.copyConfig({ config: [] }, 'running');
    await client.copyConfig('running', 'candidate');
    expect(await both()).to.deep.equal(['', '']);
  });

  it('validates on every way into running', async () => {
    const client = await serving(memoryDatastore({ config: mtu(1), validate }))();
    await client.editConfig('running', mtu(2), { testOption: 'test-only' });
    await client.validate('running');
    await refusal(client.editConfig('candidate', mtu(9001)), 'invalid-value');
    await client.editConfig('candidate', mtu(9001), { testOption: 'set' });
    for (const call of [
      () => client.editConfig('running', mtu(9001), { testOption: 'set' }),
      () => client.editConfig('running', mtu(9001), { testOption: 'test-only' }),
      () => client.validate({ config: mtu(9001) }),
      () => client.validate('candidate'),
      () => client.copyConfig('candidate', 'running'),
      () => client.commit(),
    ]) {
      expect((await refusal(call(), 'invalid-value')).appTag).to.equal('mtu');
    }
    expect(content(await client.getConfig())).to.equal(mtu(1));
  });

  it('applies the good parts of an edit only with continue-on-error', async () => {
    const client = await serving(memoryDatastore({ config: top('<c><d>1</d></c>') }))();
    const edit = top('<a nc:operation="delete"/><b>1</b><c nc:operation="replace"><e nc:operation="delete"/></c>');
    for (const errorOption of ['stop-on-error', 'rollback-on-error'] as const) {
      await refusal(client.editConfig('running', edit, { errorOption }), 'data-missing');
      expect(content(await client.getConfig())).to.equal(top('<c><d>1</d></c>'));
    }
    const { errors } = await refusal(
      client.editConfig('running', edit, { errorOption: 'continue-on-error' }),
      'data-missing',
    );
    expect(errors.map(({ path }) => path)).to.deep.equal(['/n1:top/n1:a', '/n1:top/n1:c/n1:e']);
    expect(content(await client.getConfig())).to.equal(top('<c><d>1</d></c><b>1</b>'));
  });

  it('tells onChange of each real change to running, and takes its veto', async () => {
    const seen: unknown[] = [];
    const reported: SshError[] = [];
    const datastore = memoryDatastore({
      config: mtu(1),
      onChange(next, previous, by) {
        if (content(next) === mtu(8)) throw new Error('secret');
        seen.push([content(next), content(previous), by?.username]);
        return content(next) !== mtu(9);
      },
    });
    const client = await serving(datastore, { onError: (error) => reported.push(error) })();
    await client.editConfig('running', mtu(1));
    await client.editConfig('candidate', mtu(2));
    await client.commit();
    await datastore.edit(mtu(3));
    expect(seen).to.deep.equal([
      [mtu(2), mtu(1), 'ann'],
      [mtu(3), mtu(2), undefined],
    ]);
    expect((await refusal(client.editConfig('running', mtu(8)), 'operation-failed')).xml).not.to.contain('secret');
    await refusal(client.editConfig('running', mtu(9)), 'invalid-value');
    expect([reported.length, content(datastore.read())]).to.deep.equal([1, mtu(3)]);
  });

  it('refuses an edit from inside a hook, which would wait for itself', async () => {
    const datastore = memoryDatastore({ onChange: (): unknown => datastore.edit(mtu(2)) });
    expect(await datastore.edit(mtu(1)).catch((error: unknown) => error)).to.include({ code: 'INVALID_STATE' });
  });

  it('drops an edit that a hook awaits after its first await, and goes on', async () => {
    const datastore = memoryDatastore({
      async onChange(next) {
        if (content(next) !== mtu(1)) return;
        await Promise.resolve();
        const real = setTimeout;
        globalThis.setTimeout = ((expire: () => void) => real(expire, 0)) as never;
        const editing = datastore.edit(top('<dropped/>'));
        globalThis.setTimeout = real;
        await editing;
      },
    });
    expect(await datastore.edit(mtu(1)).catch(String)).to.contain('make it in afterChange');
    await datastore.edit(mtu(3));
    expect(content(datastore.read())).to.equal(mtu(3));
  });

  it('refuses misspelt options', async () => {
    expect(() => netconfServer({ authorise: () => false } as never)).to.throw('authorize');
    expect(() => memoryDatastore({ listkeys: {} } as never)).to.throw('listKeys');
    expect(await fileDatastore(join(tempFolder(), 'c.xml'), { listkeys: {} } as never).catch(String)).to.contain(
      'listKeys',
    );
    expect(
      await memoryDatastore()
        .edit(mtu(1), { operation: 'none' } as never)
        .catch(String),
    ).to.contain('defaultOperation');
  });

  it('does not merge the state of one entry into another', async () => {
    const address = (ip: string, inner: string) => `<address><ip>${ip}</ip>${inner}</address>`;
    const protocol = (type: string) => `<p><type>${type}</type><name>main</name></p>`;
    const [LENGTH, ORIGIN] = ['<length>24</length>', '<origin>o</origin>'];
    for (const [config, state, expected = config + state] of [
      [address('a', LENGTH), address('b', ORIGIN)],
      [address('a', LENGTH), address('a', ORIGIN), address('a', LENGTH + ORIGIN)],
      [
        address('a', LENGTH),
        address('b', ORIGIN) + address('a', ORIGIN),
        address('a', LENGTH + ORIGIN) + address('b', ORIGIN),
      ],
      [protocol('static'), protocol('ospf')],
    ]) {
      const client = await serving(memoryDatastore({ config: top(config), state: () => top(state) }))();
      expect(content(await client.get({ filter: top('') }))).to.equal(top(expected));
    }
  });

  it('merges state into the entries that it belongs to, for get alone', async () => {
    const port = (name: string, inner: string) => `<port><name>${name}</name>${inner}</port>`;
    const config = top(port('a', '<mtu>1</mtu>'));
    const state = () => top(port('lo', '<in>2</in>') + port('a', '<in>7</in>'));
    const client = await serving(memoryDatastore({ config, state }))();
    expect(content(await client.get({ filter: top('') }))).to.equal(
      top(port('a', '<mtu>1</mtu><in>7</in>') + port('lo', '<in>2</in>')),
    );
    expect(content(await client.getConfig())).to.equal(config);
  });

  it('gives the errors of Appendix A for bad parameters', async () => {
    const client = await serving(memoryDatastore())();
    const target = '<target><running/></target>';
    const cases: [string, string, string?][] = [
      ['<get><depth>1</depth></get>', 'unknown-element', 'depth'],
      ['<get><filter/><filter/></get>', 'unknown-element', 'filter'],
      ['<get><filter xmlns="urn:x"/></get>', 'unknown-namespace', 'filter'],
      ['<get-config/>', 'missing-element', 'source'],
      ['<get-config><source>running</source></get-config>', 'bad-element', 'source'],
      ['<get-config><source/></get-config>', 'missing-element', 'running'],
      ['<get-config><source><runing/></source></get-config>', 'unknown-element', 'runing'],
      ['<get-config><source><running/><candidate/></source></get-config>', 'unknown-element', 'candidate'],
      ['<get-config><source><startup/></source></get-config>', 'operation-not-supported'],
      [`<edit-config>${target}</edit-config>`, 'missing-element', 'config'],
      [`<edit-config>${target}<config>x</config></edit-config>`, 'bad-element', 'config'],
      [`<edit-config>${target}<url>file:x</url></edit-config>`, 'unknown-element', 'url'],
      [`<edit-config>${target}<error-option>x</error-option><config/></edit-config>`, 'invalid-value'],
      [`<copy-config>${target}<source><running/></source></copy-config>`, 'invalid-value'],
      [
        `<copy-config>${target}<source><config><a nc:operation="delete"/></config></source></copy-config>`,
        'unknown-attribute',
        'a',
      ],
      [`<delete-config>${target}</delete-config>`, 'invalid-value'],
      ['<discard-changes><all/></discard-changes>', 'unknown-element', 'all'],
      ['<commit><confirm-timeout>5</confirm-timeout></commit>', 'missing-element', 'confirmed'],
      ['<commit><confirmed>false</confirmed></commit>', 'bad-element', 'confirmed'],
      ['<commit><confirmed/><confirm-timeout>0</confirm-timeout></commit>', 'invalid-value'],
      ['<commit><persist-id>x</persist-id></commit>', 'invalid-value'],
      ['<cancel-commit/>', 'operation-failed'],
    ];
    for (const [rpc, tag, element] of cases)
      await refusal(client.rpc(rpc), tag, element ? { 'bad-element': element } : {});
  });

  describe("the application's own datastore", () => {
    const NAMES = ['writable-running', 'candidate', 'confirmed-commit', 'rollback-on-error', 'validate'];
    async function advertised(datastore: Datastore): Promise<string[]> {
      const client = await serving(datastore)();
      return NAMES.filter((name) => client.supports(`:${name}`));
    }
    const [read, write] = [() => mtu(1), () => undefined];

    it('is advertised for what it implements', async () => {
      expect(await advertised({ read })).to.deep.equal([]);
      expect(await advertised({ read, write })).to.deep.equal(['writable-running', 'candidate', 'rollback-on-error']);
      expect(await advertised({ read, write, writeUnconfirmed: write, targets: ['running'] })).to.deep.equal([
        'writable-running',
        'rollback-on-error',
      ]);
      expect(await advertised(memoryDatastore({ targets: ['candidate'] }))).to.deep.equal(NAMES.slice(1));
      expect(await advertised(memoryDatastore())).to.deep.equal(NAMES);
    });

    it('refuses the rest', async () => {
      const reader = await serving({ read })();
      await refusal(reader.editConfig('running', mtu(2)), 'operation-not-supported');
      await refusal(reader.commit(), 'operation-not-supported');
      const writer = await serving({ read, write })();
      await refusal(writer.commit({ confirmed: true }), 'unknown-element');
      await refusal(writer.editConfig('running', mtu(2), { testOption: 'test-only' }), 'unknown-element');
    });

    it('needs only read and write', async () => {
      const own = {
        text: mtu(1),
        read: () => own.text,
        write: (config: XmlElement) => void (own.text = String(config)),
      };
      const client = await serving(own)();
      await client.editConfig('candidate', top('<up/>'));
      await client.commit();
      expect(content(await client.getConfig())).to.equal(top('<mtu>1</mtu><up/>'));
    });

    it('is not a promise', () => {
      expect(() => netconfServer({ datastore: Promise.resolve() as never })).to.throw('Await it first');
    });
  });
});
