import { memoryDatastore, parseXml } from '../../src/index.ts';
import { expect } from 'chai';
import { filterSubtree, readFilter } from '../../src/datastore/filter.ts';
import { content, refusal, serving, top } from './fixture.ts';

const crew = (inner: string) => top(`<crew>${inner}</crew>`);
const hand = (inner: string) => `<hand>${inner}</hand>`;
const berth = (deck: number, bunk: number) => `<berth><deck>${deck}</deck><bunk>${bunk}</bunk></berth>`;
const ANN = hand(`<name>ann</name><rank>master</rank>${berth(1, 1)}`);
const BO = hand(`<name>bo</name><rank>mate</rank>${berth(2, 2)}`);
const CY = hand(`<name>cy</name><rank>mate</rank>${berth(2, 3)}`);
const CREW = crew(ANN + BO + CY);
const OTHER = '<top xmlns="urn:o"><port tag="a"><up/></port><port tag="b"/><kind xmlns:x="urn:k">x:tug</kind></top>';

function filtered(filter: string, data = CREW + OTHER): string {
  return filterSubtree(
    parseXml(`<data>${data}</data>`).children,
    readFilter(parseXml(`<filter>${filter}</filter>`)),
  ).join('');
}

describe('subtree filters (RFC 6241 §6)', () => {
  const cases = {
    'an empty filter selects nothing': [' ', ''],
    'a selection node selects its subtree': [top('<crew> </crew>'), CREW],
    'a selection node selects every entry': [crew('<hand/>'), CREW],
    'one leaf of every entry': [
      crew(hand('<name/>')),
      crew(['ann', 'bo', 'cy'].map((name) => hand(`<name>${name}</name>`)).join('')),
    ],
    'content matches alone select whole entries': [crew(hand('<rank> mate </rank>')), crew(BO + CY)],
    'some leaves of one entry': [crew(hand('<name>bo</name><rank/>')), crew(hand('<name>bo</name><rank>mate</rank>'))],
    'several subtrees, of which one fails a content match': [
      crew(
        hand('<name>ann</name><berth/>') +
          hand('<name>bo</name><berth><bunk/></berth>') +
          hand('<name>cy</name><rank>master</rank><berth/>'),
      ),
      crew(hand(`<name>ann</name>${berth(1, 1)}`) + hand('<name>bo</name><berth><bunk>2</bunk></berth>')),
    ],
    'subtrees that overlap give each node once, in the order of the data': [
      crew(hand('<name>bo</name><berth/>')) + crew(hand('<name>bo</name><rank/>') + hand('<name>ann</name>')),
      crew(ANN + BO),
    ],
    'an attribute match': [
      '<top xmlns="urn:o"><port tag="a"/></top>',
      '<top xmlns="urn:o"><port tag="a"><up/></port></top>',
    ],
    'no namespace matches every namespace': ['<top/>', CREW + OTHER],
    'another namespace matches nothing': ['<top xmlns="urn:x"/>', ''],
    'no match leaves no empty containers': [crew(hand('<name>di</name>')), ''],
    'a prefix in a value stands for its namespace': [
      '<top xmlns="urn:o"><kind xmlns:y="urn:k">y:tug</kind></top>',
      OTHER,
    ],
    'the same prefix for another namespace does not match': [
      '<top xmlns="urn:o"><kind xmlns:x="urn:z">x:tug</kind></top>',
      '',
    ],
  };
  for (const [title, [filter, expected]] of Object.entries(cases)) {
    it(title, () => void expect(filtered(filter)).to.equal(expected));
  }

  it('keeps a content match at the top to its own namespace', () => {
    expect(filtered('<on xmlns="urn:a">1</on>', `<on xmlns="urn:a">1</on>${CREW}`)).to.equal(
      '<on xmlns="urn:a">1</on>',
    );
  });

  const many = (entry: (index: number) => string) =>
    top(Array.from({ length: 4000 }, (_, index) => entry(index)).join(''));

  it('selects many entries by two values, of which the first is the same for all', () => {
    const list = many((index) => `<e><type>t</type><name>${index}</name></e>`);
    expect(filtered(list, list) === list).to.equal(true);
  });

  it('refuses a filter that takes too much work', () => {
    const list = many((index) => `<e><c><name>${index}</name></c></e>`);
    expect(() => filtered(list, list)).to.throw('too-big');
  });

  it('takes a value with no prefix to be in the default namespace', () => {
    const data = top('<kind>tug</kind>');
    expect(filtered('<top><kind xmlns:p="urn:t">p:tug</kind></top>', data)).to.equal(data);
  });

  it('keeps the keys of entries, declared or guessed', async () => {
    const config = top(
      `${ANN}<r><to>a</to><via>b</via><cost>1</cost><up/></r><v><vlan-id>1</vlan-id><name>a</name><up/><x/></v>`,
    );
    const client = await serving(memoryDatastore({ config, listKeys: { r: ['to', 'via'] } }))();
    const filter = top(`${hand('<rank/>')}<r><up/></r><v><up/></v>`);
    const expected = top(
      `${hand('<name>ann</name><rank>master</rank>')}<r><to>a</to><via>b</via><up/></r><v><vlan-id>1</vlan-id><name>a</name><up/></v>`,
    );
    expect(content(await client.get({ filter }))).to.equal(expected);
    expect(content(await client.getConfig('running', { filter }))).to.equal(expected);
  });

  it('applies to get and get-config, and refuses XPath', async () => {
    const client = await serving(memoryDatastore({ config: CREW }))();
    const filter = crew(hand('<name>cy</name>'));
    expect(content(await client.get())).to.equal(CREW);
    expect(content(await client.get({ filter }))).to.equal(crew(CY));
    expect(content(await client.getConfig('candidate', { filter }))).to.equal(crew(CY));
    await refusal(client.get({ filter: { xpath: '/top' } }), 'bad-attribute', {
      'bad-attribute': 'type',
      'bad-element': 'filter',
    });
    await refusal(client.rpc('<get><filter select="/top"/></get>'), 'unknown-attribute', { 'bad-attribute': 'select' });
    await refusal(client.rpc('<get><filter>/top</filter></get>'), 'bad-element', { 'bad-element': 'filter' });
  });
});
