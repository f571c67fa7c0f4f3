import { needsPeers, startPython } from '@hawser/testkit';
import { expect } from 'chai';
import fc from 'fast-check';
import { BASE } from '../../src/names.ts';
import { RpcError } from '../../src/rpc-error.ts';
import { fitsXml } from '../../src/xml/escape.ts';
import { elementsOf, parseXml, xml } from '../../src/xml/input.ts';

const markup = fc.constantFrom(...'<>&"\' \t\r\n]\x85\u2028\u202e', ']]>]]>', '<!--', '-->', '&amp;', '</a>', 'nc:');
const values = fc.string({ unit: fc.oneof(markup, fc.string({ unit: 'binary', maxLength: 1 })) }).filter(fitsXml);
const holding = (value: string) => xml`<a double="${value}" single='${value}'>${value}>${xml`<b>${value}</b>`}</a>`;

describe('the xml tag', () => {
  it('keeps every value text, through writing and reading again', () => {
    const property = fc.property(values, fc.constantFrom(undefined, '  '), (value, indent) => {
      const written = holding(value).toString({ indent });
      const read = parseXml(written);
      const found = [read.attribute('double'), read.attribute('single'), read.text, read.find('b')?.text];
      expect(found).to.eql([value, value, `${value}>`, value]);
      expect(written).not.to.include(']]>]]>');
    });
    fc.assert(property, { numRuns: 500, examples: [[']]', undefined]] });
  });

  describe("beside Python's parser", () => {
    needsPeers('ncclient');

    it('writes the same values', async () => {
      const samples = fc.sample(values, 300);
      const script = `import json, sys, xml.etree.ElementTree as tree
print(json.dumps([[a.get('double'), a.get('single'), a[0].text or ''] for a in tree.parse(sys.stdin.buffer).getroot()]))`;
      const stdin = String(xml`<all>${samples.map(holding)}</all>`);
      const { stdout } = await startPython('ncclient', ['-c', script], { stdin }).exit;
      expect(JSON.parse(stdout)).to.eql(samples.map((value) => [value, value, value]));
    });
  });

  it('takes numbers, booleans and lists, and leaves out what is missing', () => {
    expect(String(xml`<a>${[1, 2n, false, null, undefined, xml`<b/>`]}</a>`)).to.equal('<a>12false<b/></a>');
  });

  it('is not misled by markup in comments, CDATA and quotes', () => {
    const element = xml`<?xml version="1.0"?><!-- <a b=" --><a b='">' c="&amp;${'x'}"><![CDATA[<c ']]>${'y'}</a>`;
    expect([element.attribute('c'), element.text]).to.eql(['&x', "<c 'y"]);
  });

  const refused = {
    'as a name': () => xml`<${'reboot'}/>`,
    'as the name of an attribute': () => xml`<a ${'nc:operation'}="delete"/>`,
    'in an end tag': () => xml`<a></${'a'}>`,
    'in a comment': () => xml`<a><!-- ${'-'}-> --></a>`,
    'in CDATA': () => xml`<a><![CDATA[${'<'}]]></a>`,
    'in a processing instruction': () => xml`<a><?p ${'x'}?></a>`,
    'in a reference': () => xml`<a>&${'lt'};</a>`,
    'in a reference in an attribute': () => xml`<a b="&${'lt'};"/>`,
    'that is an element, in an attribute': () => xml`<a b="${xml`<b/>`}"/>`,
    'that is an object': () => xml`<a>${{}}</a>`,
    'with a control character': () => xml`<a>${'\0'}</a>`,
    'with half a surrogate pair': () => xml`<a>${'\ud800'}</a>`,
    'that was pasted in before the call': () => xml('<a/>'),
  };
  for (const [where, make] of Object.entries(refused)) {
    it(`refuses a value ${where}`, () => expect(make).to.throw().with.property('code', 'INVALID_ARGUMENT'));
  }
});

describe('an element', () => {
  it('is found by namespace and local name', () => {
    const root = parseXml('<r xmlns="urn:a" xmlns:b="urn:b"> <x>1</x> <b:x b:k="v"><b:y>2</b:y></b:x> </r>');
    expect([root.content.length, root.find('x')?.text, root.find('x/y', 'urn:b')?.text]).to.eql([2, '1', '2']);
    expect([root.find('x', 'urn:b')?.attribute('k', 'urn:b'), root.find('x', 'urn:c')]).to.eql(['v', undefined]);
  });

  it('takes along the prefixes that its values use, and no others', () => {
    const root = parseXml('<r xmlns:p="urn:p" xmlns:q="urn:q" xmlns:z="urn:z"><a s="/q:b[q:c=1]">p:one</a></r>');
    expect(String(xml`<to xmlns:p="urn:other">${root.find('a')}</to>`)).to.equal(
      '<to xmlns:p="urn:other"><a xmlns:q="urn:q" xmlns:p="urn:p" s="/q:b[q:c=1]">p:one</a></to>',
    );
  });

  it('knows the prefix nc without a declaration', () => {
    expect(parseXml(String(xml`<a nc:operation="delete"/>`)).attribute('operation', BASE)).to.equal('delete');
  });

  it('is indented without changing its text', () => {
    const written = parseXml('<a><b> x </b><c>y<d/></c></a>').toString({ indent: '  ' });
    expect(written).to.equal('<a>\n  <b> x </b>\n  <c>y<d/></c>\n</a>');
  });
});

describe('XML from a caller', () => {
  for (const input of ['</config><kill-session/><config>', '</fragment><fragment>', '<a>', 'text', '<a/><!--', 7]) {
    it(`cannot be ${input}`, () => {
      expect(() => elementsOf(input))
        .to.throw()
        .with.property('code', 'INVALID_ARGUMENT');
    });
  }

  it('cannot put markup into the prefix of an error path', () => {
    const prefixes = new Map([['a="" b', 'urn:a']]);
    expect(() => new RpcError({ tag: 'in-use', path: '/a', prefixes })).to.throw('must be a prefix');
  });
});
