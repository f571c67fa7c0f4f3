import { PassThrough, Duplex } from 'node:stream';
import { onCleanup } from '@hawser/testkit';
import type { SshError } from '@hawser/wire';
import { openNetconf, type NetconfOptions } from '../../src/client/client.ts';
import { BASE, NOTIFICATION } from '../../src/names.ts';
import { framed, hello } from '../core/messages.ts';

export function failureOf(promise: Promise<unknown>): Promise<SshError> {
  return promise.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error: unknown) => error as SshError,
  );
}

export const reply = (id: number, body = '<ok/>') =>
  `<rpc-reply xmlns="${BASE}" message-id="${id}">${body}</rpc-reply>`;
export const notification = (body: string) =>
  `<notification xmlns="${NOTIFICATION}"><eventTime>2024-05-06T07:08:09Z</eventTime>${body}</notification>`;

/** A stream on which the test plays the server. */
export function scriptedStream() {
  const down = new PassThrough();
  const sent: Buffer[] = [];
  const writable = new PassThrough().on('data', (bytes: Buffer) => sent.push(bytes));
  const stream = Duplex.from({ readable: down, writable });
  down.on('error', () => undefined);
  onCleanup(() => stream.destroy());
  return { stream, down, sent: () => Buffer.concat(sent).toString() };
}

/** A client of base 1.1. Its message-ids count from 1. */
export async function scripted(options?: NetconfOptions) {
  const { stream, down, sent } = scriptedStream();
  down.write(hello('1.1', 7));
  const netconf = await openNetconf(stream, options);
  const send = (...messages: string[]) => down.write(Buffer.concat(messages.map((each) => framed(each, '1.1'))));
  return { netconf, stream, down, send, sent };
}
