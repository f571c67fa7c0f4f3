/** From checked nodes to the typed object, with the model's defaults. */
import type { DataNode } from './check.ts';
import type { CheckedCallHomeApplication, CheckedCallHomeConfig } from './config.ts';

/** RFC 8071 §6 */
export const DEFAULT_PORTS = { ssh: 4334, tls: 4335 } as const;

export function withDefaults(root: DataNode): CheckedCallHomeConfig {
  return { applications: entries(root, 'applications').map(application) };
}

function application(given: DataNode): CheckedCallHomeApplication {
  const description = text(given, 'description');
  const transport = text(given, 'transport') === 'tls' ? 'tls' : 'ssh';
  const periodic = child(given, 'periodic-connection');
  const keepAlive = child(given, 'keep-alive-strategy');
  const reconnect = child(given, 'reconnect-strategy');
  return {
    name: key(given),
    ...(description !== undefined && { description }),
    servers: entries(given, 'servers').map((server) => ({
      host: key(server),
      port: number(server, 'port', DEFAULT_PORTS[transport]),
    })),
    ...(periodic && {
      periodicConnection: {
        timeoutMins: number(periodic, 'timeout-mins', 5),
        lingerSecs: number(periodic, 'linger-secs', 30),
      },
    }),
    hostKeys: entries(given, 'host-keys').map(key),
    keepAliveStrategy: {
      intervalSecs: number(keepAlive, 'interval-secs', 15),
      countMax: number(keepAlive, 'count-max', 3),
    },
    reconnectStrategy: {
      startWith: text(reconnect, 'start-with') === 'last-connected' ? 'last-connected' : 'first-listed',
      intervalSecs: number(reconnect, 'interval-secs', 5),
      countMax: number(reconnect, 'count-max', 3),
    },
    transport,
  };
}

function child(parent: DataNode | undefined, name: string): DataNode | undefined {
  return parent?.children.find(({ node }) => node.name === name);
}

function entries(parent: DataNode, container: string): readonly DataNode[] {
  return child(parent, container)?.children ?? [];
}

function key(entry: DataNode): string {
  return String(entry.children[0]?.value);
}

function text(parent: DataNode | undefined, name: string): string | undefined {
  return child(parent, name)?.value?.toString();
}

function number(parent: DataNode | undefined, name: string, byDefault: number): number {
  return Number(child(parent, name)?.value ?? byDefault);
}
