/** The NETCONF server behind `--netconf FILE`. */
import { fileDatastore, netconfServer, xml } from '@hawser/netconf';
import type { ManagedDatastore, NetconfServer, NetconfSession, XmlElement } from '@hawser/netconf';
import type { SshError } from '@hawser/wire';
import { UsageError } from '../failure.ts';

const NAMESPACE = 'urn:ietf:params:xml:ns:yang:ietf-netconf-notifications';

export async function serveConfigFile(
  path: string,
  listKeys: readonly string[],
  onError: (error: SshError) => void,
): Promise<NetconfServer<string>> {
  let due: { readonly config: XmlElement; readonly by: NetconfSession | undefined } | undefined;

  /** onChange comes before the file is in place. A subscriber that then asks must find the change, and not a failed one. */
  function announceIfInForce(): void {
    if (due?.config !== datastore.read()) return;
    server.notify(configChange(due.by));
    due = undefined;
  }

  function watch(): void {
    announceIfInForce();
    if (due) setTimeout(watch, 1).unref();
  }

  const datastore: ManagedDatastore = await fileDatastore(path, {
    listKeys: Object.fromEntries(listKeys.map(parseListKey)),
    onChange(config, _previous, by) {
      announceIfInForce();
      // After a failed save, the change is reversed to what is still in force.
      due = config === datastore.read() ? undefined : { config, by };
      watch();
    },
  });
  const server: NetconfServer<string> = netconfServer({
    datastore,
    notifications: true,
    onError,
    // No later rpc overtakes the news of a change.
    authorize() {
      announceIfInForce();
      return true;
    },
  });
  return server;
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
