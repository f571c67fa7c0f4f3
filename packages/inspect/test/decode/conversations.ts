/** Connections between two machines, or written out by hand, as capture files. */
import { inspectCapture } from '@hawser/inspect';
import { generateKey } from '@hawser/keys';
import { MachinePair } from '@hawser/testkit';
import { FIN, join, packet, pcap, SYN, u32 } from '../capture/made-captures.ts';

export const ROLES = ['client', 'server'];
export const key = await generateKey('ed25519');
export const toHex = (bytes) => Buffer.from(bytes).toString('hex');

/** A login, data both ways, a rekey from each side with data after each, and a goodbye. */
export function converse({
  algorithms = {},
  client = {},
  server = {},
  hostKey = key,
  seed = '',
  rekeys = ROLES,
  crypto = undefined,
} = {}) {
  const talk = { turns: [], traced: { client: [], server: [] }, logs: { client: [], server: [] } };
  const options = (role) => ({
    algorithms: { kex: ['curve25519-sha256'], ...algorithms },
    keyLog: (entry) => talk.logs[role].push(entry),
    trace: ({ direction, sequence, name }) => direction === 'sent' && talk.traced[role].push(`${sequence} ${name}`),
    ...(crypto && { crypto: crypto(role) }),
  });
  const pair = new MachinePair({
    hostKey,
    userKey: key,
    seed,
    client: { ...options('client'), ...client },
    server: { ...options('server'), ...server },
  });
  for (const role of ROLES) pair[role].tamper = (bytes) => (talk.turns.push([role, Buffer.from(bytes)]), bytes);
  const channels = { client: pair.settle().client.machine.openChannel('session') };
  pair.server.onEvent = (event) => event.type === 'channel-open' && Boolean((channels.server = event.accept()));
  const speak = (words) => {
    pair.settle();
    for (const role of ROLES) channels[role].write(Buffer.from(`${role} ${words};`));
    pair.settle();
  };
  speak('first');
  for (const role of rekeys) {
    pair[role].machine.rekey();
    speak(`after the ${role}'s rekey`);
  }
  pair.client.machine.disconnect();
  pair.settle();
  return { ...talk, keyLog: keyLogOf(talk.logs.client), capture: pcap(framesOf(talk.turns)) };
}

export const keyLogOf = (entries) => entries.map(({ line }) => `${line}\n`).join('');

/** `dialler` has port 40000 and the other end port 22. A turn whose third member is 'lost' is left out. */
export function framesOf(turns, { dialler = 'client', size = 1400, port = 40000, syn = true } = {}) {
  const next = [1, 1];
  const frames = syn
    ? [packet({ from: 0, seq: 0, flags: SYN, port }), packet({ from: 1, seq: 0, ack: 1, flags: SYN, port })]
    : [];
  for (const [role, sent, fate] of turns) {
    const [from, bytes] = [role === dialler ? 0 : 1, Buffer.from(sent)];
    for (let start = 0; start < bytes.length; start += size) {
      const data = bytes.subarray(start, start + size);
      if (fate !== 'lost') frames.push(packet({ from, seq: next[from], ack: 1, data, port }));
      next[from] += data.length;
    }
  }
  return [...frames, ...[0, 1].map((from) => packet({ from, seq: next[from], ack: 1, flags: FIN, port }))];
}

export const string = (value) => join(u32(Buffer.from(value).length), Buffer.from(value));
export const payloadOf = (number, ...parts) =>
  join(Buffer.of(number), ...parts.map((part) => (typeof part === 'string' ? string(part) : part)));

export function clearPacket(payload) {
  const padding = 4 + (-(payload.length + 9) & 7);
  return join(u32(1 + payload.length + padding), Buffer.of(padding), payload, Buffer.alloc(padding));
}

/** These payloads in the clear, after two identifications. */
export function scripted(...messages) {
  const turns = messages.map(([role, payload]) => [role, clearPacket(payload)]);
  return pcap(framesOf([...ROLES.map((role) => [role, `SSH-2.0-${role}\r\n`]), ...turns]));
}

export async function read(source, options = {}) {
  const findings = [];
  for await (const finding of inspectCapture(source, options)) findings.push(finding);
  const all = (type) => findings.filter((finding) => finding.type === type);
  const sentBy = (role) => all('message').filter(({ sender }) => sender === role);
  const data = (role) => sentBy(role).flatMap(({ name, fields }) => (name === 'CHANNEL_DATA' ? [fields[1].value] : []));
  return {
    findings,
    all,
    sentBy,
    problems: all('problem')
      .map(({ sender, kind }) => `${sender ?? 'file'} ${kind}`)
      .sort(),
    traced: Object.fromEntries(
      ROLES.map((role) => [role, sentBy(role).map(({ sequence, name }) => `${sequence} ${name}`)]),
    ),
    said: (role) => Buffer.concat(data(role)).toString('latin1'),
  };
}

/** Fields as nested plain objects. */
export const valuesOf = ({ fields }) =>
  Object.fromEntries(
    fields.map((field) => [field.name, field.hidden ? '(hidden)' : field.fields ? valuesOf(field) : field.value]),
  );
