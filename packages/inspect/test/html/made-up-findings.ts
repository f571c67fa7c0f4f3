/** Findings for what no short real connection gives. */
const START = 1_700_000_000_000;

export const connectionFound = (connection: number, dialler = 'client') => ({
  type: 'connection',
  connection,
  frame: 1,
  time: START,
  client: { address: '2001:db8::1', port: 50_000 + connection },
  server: { address: '2001:db8::2', port: 22 },
  dialler,
});

export function dataMessage(sequence: number, text: string, connection = 1) {
  const payload = Buffer.from(`\x5e\0\0\0\0\0\0\0\0${text}`);
  payload.writeUInt32BE(payload.length - 9, 5);
  return {
    type: 'message',
    connection,
    frame: sequence + 2,
    time: START + sequence,
    sender: sequence % 2 ? 'client' : 'server',
    sequence,
    number: 94,
    name: 'CHANNEL_DATA',
    section: 'RFC 4254 §5.2',
    layer: 'connection',
    payload,
    fields: [
      { name: 'recipient', type: 'uint32', offset: 1, length: 4, value: 0, hidden: false },
      {
        name: 'data',
        type: 'string',
        offset: 5,
        length: payload.length - 5,
        value: payload.subarray(9),
        hidden: false,
      },
    ],
    packet: {
      encrypted: true,
      macChecked: true,
      compressed: false,
      offset: 0,
      length: payload.length + 25,
      paddingLength: 4,
      macLength: 16,
    },
  };
}
