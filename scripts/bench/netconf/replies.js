// How the cost of a NETCONF reply grows with its length. The bytes come from memory, so the time is the client's alone.
import { openNetconf } from 'hawser/netconf';
import { formatTable, median } from '../report.js';

const MEGABYTES = [10, 100];
const ENTRY = `<interface>
  <name>GigabitEthernet0/0/1</name><description>Uplink to the harbour office</description>
  <enabled>true</enabled><statistics><in-octets>8123456789012</in-octets></statistics>
</interface>
`;
const BLOCK = ENTRY.repeat(320);

const READERS = {
  checked: async (netconf) => (await netconf.get()).xml.length,
  'as a tree': async (netconf) => (await netconf.get()).data.children.length * ENTRY.length,
  async raw(netconf) {
    let length = 0;
    for await (const bytes of netconf.rawRpc('<get/>')) length += bytes.length;
    return length;
  },
};
const CASES = [
  ...['checked', 'raw'].flatMap((how) =>
    [65_536, 256].flatMap((size) => ['1.0', '1.1'].map((base) => [how, base, size])),
  ),
  ['as a tree', '1.1', 65_536],
];

function* replyOf(blocks, base, readSize) {
  const framed = (text) => Buffer.from(base === '1.1' ? `\n#${text.length}\n${text}` : text);
  const block = framed(BLOCK);
  yield framed('<rpc-reply xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" message-id="1"><data>');
  for (let count = 0; count < blocks; count++) {
    for (let at = 0; at < block.length; at += readSize) yield block.subarray(at, at + readSize);
  }
  yield framed('</data></rpc-reply>');
  yield Buffer.from(base === '1.1' ? '\n##\n' : ']]>]]>');
}

/** In milliseconds. */
async function cpuTime([how, base, readSize], blocks) {
  const list = `<capabilities><capability>urn:ietf:params:netconf:base:${base}</capability></capabilities>`;
  let release;
  const asked = new Promise((resolve) => (release = resolve));
  async function* server() {
    yield Buffer.from(`<hello>${list}<session-id>1</session-id></hello>]]>]]>`);
    await asked;
    yield* replyOf(blocks, base, readSize);
  }
  const netconf = await openNetconf({ readable: ReadableStream.from(server()), writable: new WritableStream() });
  const before = process.cpuUsage();
  const reading = READERS[how](netconf);
  release();
  if ((await reading) < blocks * BLOCK.length) throw new Error('Some of the reply was lost.');
  const { user, system } = process.cpuUsage(before);
  await netconf.close();
  return (user + system) / 1000;
}

/** A table whose last column is 10 where the growth is linear. */
export async function measureReplies(rounds, scale) {
  const sizes = MEGABYTES.map((megabytes) => megabytes * scale);
  const blocks = sizes.map((megabytes) => Math.ceil((megabytes * 1e6) / BLOCK.length));
  const rows = [];
  for (const each of CASES) {
    const [how, base, readSize] = each;
    const title = `${how}, ${base === '1.1' ? 'chunked' : 'end mark'}, reads of ${readSize < 1024 ? `${readSize} B` : '64 KiB'}`;
    console.error(`NETCONF reply, ${title}…`);
    await cpuTime(each, blocks[0]);
    const times = blocks.map(() => []);
    for (let round = 0; round < rounds; round++) {
      for (const [index, count] of blocks.entries()) times[index].push(await cpuTime(each, count));
    }
    const [short, long] = times.map(median);
    rows.push([title, `${short.toFixed(0)} ms`, `${long.toFixed(0)} ms`, `${(long / short).toFixed(1)}×`]);
  }
  return formatTable(['CPU time for a reply', ...sizes.map((size) => `${size} MB`), 'Growth'], rows);
}
