import {
  netconfServer,
  openNetconf,
  RpcError,
  type Datastore,
  type NetconfServerOptions,
  type Reply,
  type XmlElement,
} from '../../src/index.ts';
import { onCleanup } from '@hawser/testkit';
import { expect } from 'chai';

export const BASE = 'urn:ietf:params:xml:ns:netconf:base:1.0';

export function top(inner: string): string {
  return inner === '' ? '<top xmlns="urn:t"/>' : `<top xmlns="urn:t">${inner}</top>`;
}

/** The content of a `<config>`, or of a reply's `<data>`. */
export function content(of: XmlElement | Reply): string {
  return ('children' in of ? of : (of.data as XmlElement)).children.join('');
}

/** Each call of `open` is a session of one server, over streams in memory. */
export function serving(datastore: Datastore, options: NetconfServerOptions = {}) {
  const server = netconfServer({ datastore, ...options });
  onCleanup(() => server.close());
  return async function open(username = 'ann') {
    const [up, down] = [0, 1].map(() => new TransformStream<Uint8Array, Uint8Array>({}, {}, { highWaterMark: 16 }));
    const served = server.serve({ readable: up.readable, writable: down.writable }, { username });
    const client = await openNetconf({ readable: down.readable, writable: up.writable });
    return Object.assign(client, { served });
  };
}

export async function refusal(call: Promise<unknown>, tag: string, info: Record<string, string | number> = {}) {
  const error = await call.then(
    () => 'no error',
    (thrown: unknown) => thrown,
  );
  if (!(error instanceof RpcError)) expect.fail(`Expected ${tag}, and got ${String(error)}`);
  expect(error.tag, error.message).to.equal(tag);
  for (const [name, value] of Object.entries(info)) expect(error.info?.find(name)?.text).to.equal(String(value));
  return error;
}

export function gate() {
  let open = () => undefined as unknown;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { opened, open };
}
