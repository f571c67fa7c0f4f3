import { NetconfClientMachine } from '../../src/core/client-machine.ts';
import type { Version } from '../../src/core/hello.ts';
import type { NetconfMachine, SessionOptions } from '../../src/core/machine.ts';
import { NetconfServerMachine } from '../../src/core/server-machine.ts';
import { BASE } from '../../src/names.ts';

export const VERSIONS = ['1.0', '1.1'] as const;

export function hello(version: Version, sessionId?: number): Buffer {
  const list = `<capabilities><capability>urn:ietf:params:netconf:base:${version}</capability></capabilities>`;
  const id = sessionId === undefined ? '' : `<session-id>${sessionId}</session-id>`;
  return Buffer.from(`<hello xmlns="${BASE}">${list}${id}</hello>]]>]]>`);
}

export const rpc = (body: string, id = '1') => `<rpc xmlns="${BASE}" message-id="${id}">${body}</rpc>`;

export function chunk(data: string | Uint8Array): Buffer {
  return Buffer.concat([Buffer.from(`\n#${Buffer.byteLength(data)}\n`), Buffer.from(data)]);
}

/** Cuts into pieces of these sizes, over and over. */
export function cut(bytes: Buffer, sizes: readonly number[]): Buffer[] {
  const pieces: Buffer[] = [];
  for (let at = 0; at < bytes.length;)
    pieces.push(bytes.subarray(at, (at += sizes[pieces.length % sizes.length] ?? 1)));
  return pieces;
}

export function framed(message: string | Buffer, version: Version, chunkSizes = [Infinity]): Buffer {
  const bytes = Buffer.from(message);
  if (version === '1.0') return Buffer.concat([bytes, Buffer.from(']]>]]>')]);
  return Buffer.concat([...cut(bytes, chunkSizes).map(chunk), Buffer.from('\n##\n')]);
}

export function feed<Event>(machine: NetconfMachine<Event>, bytes: string | Uint8Array) {
  machine.receive(Buffer.from(bytes));
  const events = [];
  for (let event = machine.nextEvent(); event; event = machine.nextEvent()) events.push(event);
  return events;
}

export function outputOf<Event>(machine: NetconfMachine<Event>): string {
  return Buffer.concat(machine.takeOutput()).toString();
}

export function greetedServer(version: Version, options?: SessionOptions): NetconfServerMachine {
  const machine = new NetconfServerMachine({ ...options, sessionId: 7 });
  feed(machine, hello(version));
  machine.takeOutput();
  return machine;
}

export function greetedClient(version: Version, options?: SessionOptions): NetconfClientMachine {
  const machine = new NetconfClientMachine(options);
  feed(machine, hello(version, 7));
  machine.takeOutput();
  return machine;
}
