import { memoryDatastore, parseXml, RpcError, type DatastoreOptions } from '../../src/index.ts';
import { expect } from 'chai';
import fc from 'fast-check';
import { filterSubtree, readFilter } from '../../src/datastore/filter.ts';
import { BASE, content, refusal, top } from './fixture.ts';

const op = (name: string) => (name ? ` nc:operation="${name}"` : '');
const port = (name: string, inner = '', operation = '') => `<port${op(operation)}><name>${name}</name>${inner}</port>`;
const route = (to: string, via: string, operation = '') =>
  `<route${op(operation)}><to>${to}</to><via>${via}</via></route>`;
const dns = (value: string, operation = '') => `<dns${op(operation)}>${value}</dns>`;
const routes = (inner: string) => `<routes>${inner}</routes>`;
const [MTU, UP] = ['<mtu>9000</mtu>', '<up>yes</up>'];

type Case = [stored: string, edit: string, outcome: string, listKeys?: DatastoreOptions['listKeys']];

/** An outcome is the new content, or an error's tag. */
function check(cases: Record<string, Case>, defaultOperation?: 'replace' | 'none'): void {
  for (const [title, [stored, edit, outcome, listKeys]] of Object.entries(cases)) {
    it(title, async () => {
      const datastore = memoryDatastore({ config: top(stored), listKeys });
      const editing = datastore.edit(top(edit), { defaultOperation });
      const isError = /^\w/.test(outcome);
      await (isError ? refusal(editing, outcome) : editing);
      expect(content(datastore.read())).to.equal(top(isError ? stored : outcome));
    });
  }
}

describe('edits (RFC 6241 §7.2)', () => {
  check({
    'merge sets a leaf of one entry': [port('a', UP) + port('b'), port('a', MTU), port('a', UP + MTU) + port('b')],
    'a new entry goes to the end of its list': [port('b') + UP, port('a'), port('b') + port('a') + UP],
    'replace keeps the place of an entry': [
      port('a', UP) + port('b'),
      port('a', MTU, 'replace'),
      port('a', MTU) + port('b'),
    ],
    'replace creates': ['', port('a', MTU, 'replace'), port('a', MTU)],
    'create refuses what exists': [port('a'), port('b') + port('a', '', 'create'), 'data-exists'],
    'delete refuses what is missing': [port('a'), port('b', '', 'delete'), 'data-missing'],
    'remove does not': [port('a'), port('b', '', 'remove'), port('a')],
    'a leaf is deleted without its value': [MTU + UP, `<mtu${op('delete')}/>`, UP],
    'an entry is deleted and made again': [
      port('a', UP),
      port('a', '', 'delete') + port('a', MTU, 'create'),
      port('a', MTU),
    ],
    'an empty container merges nothing': [`<c>${UP}</c>`, '<c> </c>', `<c>${UP}</c>`],
    'text does not overwrite a container': [`<c>${UP}</c>`, '<c>x</c>', 'bad-element'],
    'elements do not overwrite a value': [MTU, `<mtu>${UP}</mtu>`, 'bad-element'],
    'stray text is refused': ['', `<c>x${UP}</c>`, 'bad-element'],
    'a key cannot be deleted': [port('a'), `<port><name${op('delete')}>a</name></port>`, 'bad-attribute'],
    'an unknown operation is refused': ['', port('a', '', 'erase'), 'bad-attribute'],
    'an operation without its prefix counts': [MTU, '<mtu operation="delete"/>', ''],
    'an operation in another namespace is refused': [
      MTU,
      '<mtu xmlns:x="urn:x" x:operation="delete"/>',
      'unknown-attribute',
    ],
    'insert is refused': [
      '',
      '<dns xmlns:y="urn:ietf:params:xml:ns:yang:1" y:insert="first">a</dns>',
      'unknown-attribute',
    ],
    'namespaces keep equal names apart': [MTU, '<mtu xmlns="urn:o">1</mtu>', `${MTU}<mtu xmlns="urn:o">1</mtu>`],
    'a prefix in a value is kept': [
      '',
      '<c xmlns:k="urn:k"><kind>k:tug</kind></c>',
      '<c><kind xmlns:k="urn:k">k:tug</kind></c>',
    ],
    'a key is the same under another prefix': [
      '<port><name xmlns:k="urn:k">k:a</name></port>',
      `<port xmlns:j="urn:k"${op('delete')}><name>j:a</name></port>`,
      '',
    ],
    'attributes merge, even under one prefix': [
      '<c xmlns:p="urn:a" p:x="1"/>',
      '<c xmlns:p="urn:b" p:y="2"/>',
      '<c xmlns:p="urn:a" xmlns:p_="urn:b" p:x="1" p_:y="2"/>',
    ],
  });

  describe('with default-operation none', () => {
    const area = (inner: string) => `<area><name>0</name>${inner}</area>`;
    check(
      {
        'only what has an operation changes': [
          MTU + area(port('a') + port('b')),
          `<mtu>1</mtu>${area(port('a', '', 'delete'))}`,
          MTU + area(port('b')),
        ],
        'no parent is made': ['', area(port('a', '', 'remove')), 'data-missing'],
      },
      'none',
    );
  });

  describe('with default-operation replace', () => {
    check(
      {
        'the order is that of the request': [
          port('a', UP) + port('b') + MTU,
          port('b') + port('a'),
          port('b') + port('a'),
        ],
        'an operation inside sees what was there': [
          port('a', UP) + port('b') + MTU,
          port('b', '', 'delete') + port('a', '', 'merge'),
          port('a', UP),
        ],
      },
      'replace',
    );
  });

  describe('of declared lists', () => {
    const keys = { route: ['to', 'via'], 'top/dns': ['.'], '/top/host': [], link: ['@end'] };
    check({
      'all keys count': [route('a', 'x'), route('a', 'y'), route('a', 'x') + route('a', 'y'), keys],
      'each key is needed': ['', '<route><to>a</to></route>', 'missing-element', keys],
      'an entry cannot be given twice': ['', route('a', 'x') + route('a', 'x'), 'bad-element', keys],
      'a leaf-list of one grows': [dns('a'), dns('b'), dns('a') + dns('b'), keys],
      'a container may have a name': [
        '<host><name>a</name></host>',
        '<host><name>b</name></host>',
        '<host><name>b</name></host>',
        keys,
      ],
      'an attribute may be a key': ['<link end="a"/>', '<link end="b"/>', '<link end="a"/><link end="b"/>', keys],
      'such an attribute is needed': ['', '<link/>', 'missing-attribute', keys],
    });

    it('refuses a bad declaration at once', () => {
      for (const listKeys of [{ route: 'to' }, { 'x:route': ['to'] }, { route: [''] }, ['route'], null])
        expect(() => memoryDatastore({ listKeys } as never)).to.throw(/Bad list keys/);
    });
  });

  describe('of lists that are not declared', () => {
    const two = route('a', 'x') + route('b', 'y');
    const vlan = (name: string) => `<vlan><id>1</id><name>${name}</name></vlan>`;
    check({
      'the first of name, id and key is the key': [vlan('a'), vlan('b'), vlan('b')],
      'an attribute of such a name is one too': ['<c id="1"/>', '<c id="2"/>', '<c id="1"/><c id="2"/>'],
      'an edit with no key means the only one': [port('a'), `<port>${UP}</port>`, port('a', UP)],
      'and is refused among several': [port('a') + port('b'), `<port>${UP}</port>`, 'missing-element'],
      'entries with an equal name are not merged': ['', port('a', UP) + port('a', MTU), 'bad-element'],
      'repeated leaves are a leaf-list': [dns('a') + dns('b'), dns('c'), dns('a') + dns('b') + dns('c')],
      'a value is deleted from one': [dns('a') + dns('b'), dns('a', 'delete'), dns('b')],
      'its last value is not deleted for another': [dns('a'), dns('b', 'remove'), dns('a')],
      'a plural parent shows a leaf-list': [
        '<names><name>a</name></names>',
        '<names><name>b</name></names>',
        '<names><name>a</name><name>b</name></names>',
      ],
      'entries with unknown keys are kept apart': ['', two, two],
      'they can be given again': [two, two, two],
      'one is deleted by its whole content': [two, route('a', 'x', 'delete'), route('b', 'y')],
      'no other edit of them is guessed at': [two, route('a', 'z'), 'operation-failed'],
      'nor of the only one under a plural parent': [
        routes(route('a', 'x')),
        routes(route('b', 'y')),
        'operation-failed',
      ],
      'nor of one whose attribute differs': ['<link end="a"/>', '<link end="b"/>', 'operation-failed'],
      'nor of one whose first leaf is named like a key': [
        '<r><prefix>a</prefix></r>',
        '<r><prefix>b</prefix></r>',
        'operation-failed',
      ],
      'unless that leaf has an operation': [
        '<r><prefix>a</prefix></r>',
        `<r><prefix${op('merge')}>b</prefix></r>`,
        '<r><prefix>b</prefix></r>',
      ],
      'the only one is not deleted for another': [route('a', 'x'), route('b', 'x', 'delete'), 'data-missing'],
      'their parent can be replaced': [
        routes(two),
        `<routes${op('replace')}>${route('c', 'z')}</routes>`,
        routes(route('c', 'z')),
      ],
    });

    const protocol = (type: string, operation = '') => `<p${op(operation)}><type>${type}</type><name>main</name></p>`;
    const lan = (id: number, name: string, operation = '') =>
      `<v${op(operation)}><vlan-id>${id}</vlan-id><name>${name}</name></v>`;
    check({
      'a name does not outvote a leaf before it': [protocol('static'), protocol('ospf'), 'operation-failed'],
      'nor in a deletion': [protocol('static'), protocol('bgp', 'delete'), 'operation-failed'],
      'nor in a replacement': [lan(10, 'a'), lan(30, 'a', 'replace'), 'operation-failed'],
      'a new name does not repeat a first leaf that is named like a key': [
        lan(10, 'a'),
        lan(10, 'b'),
        'operation-failed',
      ],
      'nor does it hide that entry from a removal': [lan(10, 'a'), lan(10, 'b', 'remove'), 'operation-failed'],
      'an entry in which both differ is new': [lan(10, 'a'), lan(30, 'b'), lan(10, 'a') + lan(30, 'b')],
      'one in which both agree is the same': [lan(10, 'a') + lan(30, 'b'), lan(10, 'a', 'delete'), lan(30, 'b')],
      'a key with no prefix is in the default namespace': [
        port('s'),
        `<port xmlns:p="urn:t"${op('delete')}><name>p:s</name></port>`,
        '',
      ],
      "a list's keys are not asked of a leaf of its name": [
        '<address>a</address>',
        '<address>b</address>',
        '<address>b</address>',
        { address: ['ip'] },
      ],
    });

    it('says how to declare the keys', async () => {
      const error = await refusal(memoryDatastore({ config: top(two) }).edit(top(route('c', 'z'))), 'operation-failed');
      expect(error.description).to.contain('--list-key top/route=KEY, or --list-key top/route= if');
    });
  });

  describe('of IETF models', () => {
    const ns = (module: string) => `xmlns="urn:ietf:params:xml:ns:yang:ietf-${module}"`;
    const system = (inner: string) => `<system ${ns('system')}>${inner}</system>`;
    const resolver = (inner: string) => system(`<dns-resolver>${inner}</dns-resolver>`);
    const search = (domain: string) => `<search>${domain}</search>`;
    const ntp = (address: string) =>
      system(`<ntp><server><name>n</name><udp><address>${address}</address></udp></server></ntp>`);
    const ipv4 = (...ips: string[]) =>
      `<ipv4 ${ns('ip')}>${ips.map((ip) => `<address><ip>${ip}</ip></address>`).join('')}</ipv4>`;
    const protocols = (...types: string[]) =>
      `<control-plane-protocols ${ns('routing')}>${types.map((type) => `<control-plane-protocol><type>${type}</type><name>main</name></control-plane-protocol>`).join('')}</control-plane-protocols>`;
    const group = (...users: string[]) =>
      `<group ${ns('netconf-acm')}><name>g</name>${users.map((user) => `<user-name>${user}</user-name>`).join('')}</group>`;
    check({
      'a second search domain is added': [
        resolver(search('a')),
        resolver(search('b')),
        resolver(search('a') + search('b')),
      ],
      "an NTP server's address changes": [ntp('a'), ntp('b'), ntp('b'), { address: ['ip'] }],
      'a second IP address is added': [ipv4('a'), ipv4('b'), ipv4('a', 'b')],
      'protocols may share a name': [protocols('static'), protocols('ospf'), protocols('static', 'ospf')],
      'a second user joins a group': [group('a'), group('b'), group('a', 'b')],
      "the application's keys go first": [
        resolver(search('a')),
        resolver(search('b')),
        resolver(search('b')),
        { search: [] },
      ],
    });
  });

  it("refuses a forgotten xmlns, and NETCONF's own elements", async () => {
    const datastore = memoryDatastore({ config: top(MTU) });
    for (const defaultOperation of ['merge', 'replace'] as const)
      await refusal(datastore.edit(`<top>${UP}</top>`, { defaultOperation }), 'unknown-namespace', {
        'bad-element': 'top',
        'bad-namespace': BASE,
      });
    await refusal(
      datastore.edit(`<rpc-reply xmlns="${BASE}"><data>${top(UP)}</data></rpc-reply>`),
      'unknown-namespace',
    );
    expect(content(datastore.read())).to.equal(top(MTU));
  });

  it('deletes an element with no namespace that came before its namesake', async () => {
    const datastore = memoryDatastore({ config: '<top/>' });
    await datastore.edit(top(MTU));
    await datastore.edit(`<top${op('delete')}/>`);
    expect(content(datastore.read())).to.equal(top(MTU));
  });

  it('gives the path of an error', async () => {
    const edit = top(port(`a'"`, `<mtu xmlns="urn:o"${op('delete')}/>`));
    const { path, prefixes } = await refusal(memoryDatastore().edit(edit), 'data-missing');
    expect(path).to.equal(`/n1:top/n1:port[n1:name=concat('a', "'", '"')]/n2:mtu`);
    expect(Object.fromEntries(prefixes)).to.deep.equal({ n1: 'urn:t', n2: 'urn:o' });
  });

  // Quadratic work would be over a billion steps, and run into the timeout.
  it('edits and filters each entry of a list of 50,000', async () => {
    const list = (inner: string) =>
      top(Array.from({ length: 50_000 }, (_, index) => port(`p${index}`, inner)).join(''));
    const names = parseXml(list(''));
    const datastore = memoryDatastore({ config: names });
    const up = parseXml(top(UP)).children;
    await datastore.edit(names.with(names.children.map((entry) => entry.with([...entry.children, ...up]))));
    const selected = filterSubtree(datastore.read().children, readFilter(parseXml('<filter/>').with([names])));
    expect(selected.join('') === list(UP)).to.equal(true);
  });

  it('agrees with a model made of maps', async () => {
    const operation = fc.constantFrom('', 'merge', 'replace', 'create', 'delete', 'remove');
    const leaves = fc.uniqueArray(
      fc.record({ name: fc.constantFrom('x', 'y'), value: fc.constantFrom('1', '2'), operation }),
      { selector: ({ name }) => name },
    );
    const edits = fc.uniqueArray(fc.record({ name: fc.constantFrom('a', 'b', 'c'), operation, leaves }), {
      selector: ({ name }) => name,
    });

    /** Whether the node is to be written. It throws the tag of an error. */
    function admit(map: Map<string, unknown>, name: string, how: string): boolean {
      if (how === 'create' && map.has(name)) throw new Error('data-exists');
      if (how === 'delete' && !map.has(name)) throw new Error('data-missing');
      if (how !== 'delete' && how !== 'remove') return true;
      map.delete(name);
      return false;
    }

    const property = fc.asyncProperty(fc.array(edits, { maxLength: 8 }), fc.boolean(), async (requests, isDeclared) => {
      const datastore = memoryDatastore({ config: top(''), listKeys: isDeclared ? { port: ['name'] } : {} });
      let model = new Map<string, Map<string, string>>();
      for (const request of requests) {
        let expected = 'ok';
        try {
          const next = structuredClone(model);
          for (const entry of request) {
            if (!admit(next, entry.name, entry.operation)) continue;
            const values = next.get(entry.name) ?? new Map<string, string>();
            for (const { name, value, operation } of entry.leaves)
              if (admit(values, name, operation || entry.operation)) values.set(name, value);
            const given = entry.leaves.flatMap(({ name }) => [...values].filter(([each]) => each === name));
            next.set(entry.name, entry.operation === 'replace' ? new Map(given) : values);
          }
          model = next;
        } catch (error) {
          expected = (error as Error).message;
        }
        const markup = request.map((entry) => {
          const inner = entry.leaves.map(
            ({ name, value, operation }) =>
              `<${name}${op(operation)}>${/^(del|rem)/.test(operation) ? '' : value}</${name}>`,
          );
          return port(entry.name, inner.join(''), entry.operation);
        });
        const outcome = await datastore.edit(top(markup.join(''))).then(
          () => 'ok',
          (error: unknown) => (error as RpcError).tag,
        );
        const ports = [...model].map(([key, values]) =>
          port(key, [...values].map(([name, value]) => `<${name}>${value}</${name}>`).join('')),
        );
        expect([outcome, content(datastore.read())]).to.deep.equal([expected, top(ports.join(''))]);
      }
    });
    await fc.assert(property, { numRuns: 300 });
  });
});
