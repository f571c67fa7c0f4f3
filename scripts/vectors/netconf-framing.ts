/** RFC 6242 §4. The streams are spelt out here from its grammar; none comes from our encoder. */
import { concatBytes, encodeUtf8 } from '@hawser/wire';

const RPC = '<rpc message-id="1" xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><close-session/></rpc>';
const WIDE = '<a>é⚓𝄞</a>';

/** A message cut into chunks at these byte offsets. */
function chunked(message, ...cuts) {
  const bytes = encodeUtf8(message);
  const chunks = [0, ...cuts].map((start, i) => bytes.subarray(start, cuts[i]));
  return concatBytes([...chunks.flatMap((chunk) => [encodeUtf8(`\n#${chunk.length}\n`), chunk]), encodeUtf8('\n##\n')]);
}

const inChunks = (note, message, ...cuts) => ['chunked', note, [message], chunked(message, ...cuts)];
const marked = (note, ...messages) => {
  return ['end-of-message', note, messages, encodeUtf8(messages.map((message) => `${message}]]>]]>`).join(''))];
};

const VALID = [
  marked('One message.', RPC),
  marked('Two messages.', RPC, WIDE),
  marked('The message holds the start of a mark.', '<a><![CDATA[x]]>]]</a>'),
  marked('The message ends in a bracket, so the match has to start again.', '<a/>]'),
  inChunks('One chunk.', RPC),
  inChunks('Three chunks, the first of one byte.', RPC, 1, 20),
  inChunks('The size counts bytes, not characters.', WIDE),
  inChunks('Chunks end inside characters.', WIDE, 4, 6, 10),
  inChunks('The data holds the end of chunks, a chunk header and the old mark.', '<!--\n##\n\n#4\n]]>]]>--><a/>'),
  ['chunked', 'Two messages.', [RPC, WIDE], concatBytes([chunked(RPC, 5), chunked(WIDE)])],
];

const INVALID = [
  ['\n#0\n\n##\n', 'The size is 0.'],
  ['\n#04\n<a/>\n##\n', 'The size has a leading zero.'],
  ['\n#-4\n<a/>\n##\n', 'The size has a sign.'],
  ['\n#a\n<a>bcd</a>\n##\n', 'The size is not decimal.'],
  ['\n#\n<a/>\n##\n', 'There is no size.'],
  ['\n#4294967296\n<a/>\n##\n', 'The size is above 4294967295.'],
  ['\n#4\r\n<a/>\n##\n', 'A carriage return follows the size.'],
  ['\n#3\n<a/>\n##\n', 'The chunk is longer than its size.'],
  ['\n##\n', 'The message has no chunk.'],
  ['\n#4\n<a/>\n##<', 'No line feed ends the message.'],
  ['<rpc/>]]>]]>', 'It has the old framing.'],
].map(([wire, reason]) => ['chunked', wire, 'bad-header', reason]);

const CUT = [
  ['chunked', '\n#9\n<a/>', 'truncated', 'The stream ends inside a chunk.'],
  ['end-of-message', '<a/>]]>]]', 'truncated', 'The stream ends inside the mark.'],
];

export function netconfFraming() {
  return {
    valid: VALID.map(([framing, note, messages, wire]) => ({ note, framing, messages, wire })),
    invalid: [...INVALID, ...CUT].map(([framing, wire, error, reason]) => ({
      framing,
      wire: encodeUtf8(wire),
      error,
      reason,
    })),
  };
}
