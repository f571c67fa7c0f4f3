/** The NETCONF server behind `--netconf FILE`. */
import { fileDatastore, netconfServer, xml } from '@hawser/netconf';
import type { ManagedDatastore, NetconfServer, NetconfSession, XmlElement } from '@hawser/netconf';
import type { SshError } from '@hawser/wire';
import { UsageError } from '../failure.ts';

const NAMESPACE = 'urn:ietf:params:xml:ns:yang:ietf-netconf-notifications';

export interface ServedConfig {
  readonly server: NetconfServer<string>;
  readonly datastore: ManagedDatastore;
}

export async function serveConfigFile(
  path: string,
  listKeys: readonly string[],
  onError: (error: SshError) => void,
): Promise<ServedConfig> {
  const datastore = await fileDatastore(path, {
    listKeys: Object.fromEntries(listKeys.map(parseListKey)),
    afterChange: (_config, by) => server.notify(configChange(by)),
  });
  const server: NetconfServer<string> = netconfServer({ datastore, notifications: true, onError });
  return { server, datastore };
}

/** `route=prefix,next-hop`; `server=.` for a leaf-list; `system=` for an element that occurs once. */
function parseListKey(text: string): [string, string[]] {
  const [path = '', keys, ...others] = text.split('=').map((part) => part.trim());
  if (path === '' || keys === undefined || others.length > 0)
    throw new UsageError(`--list-key takes ELEMENT=KEY[,KEY...], as in route=prefix,next-hop, not "${text}".`);
  return [path, keys === '' ? [] : keys.split(',').map((key) => key.trim())];
}

/** RFC 6470 §2.2. The list of edits is optional there. */
function configChange(by: NetconfSession | undefined): XmlElement {
  const who = by
    ? [
        xml`<username xmlns="${NAMESPACE}">${by.username}</username>`,
        xml`<session-id xmlns="${NAMESPACE}">${by.id}</session-id>`,
      ]
    : xml`<server xmlns="${NAMESPACE}"/>`;
  return xml`<netconf-config-change xmlns="${NAMESPACE}">
    <changed-by>${who}</changed-by>
    <datastore>running</datastore>
  </netconf-config-change>`;
}
