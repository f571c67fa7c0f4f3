import type { CheckedCallHomeConfig } from '../../model/config.ts';
import { parseCallHomeConfig, type CallHomeConfigInput } from '../../model/parse.ts';
import { mistakeAt, type Path } from '../../model/path.ts';
import { SCHEMA, type SchemaNode } from '../../model/schema.ts';
import type { Carriers } from './dialler.ts';

/** What the model asks, and that this device has each host key that is named. */
export function checkConfig(input: CallHomeConfigInput, carriers: Carriers): CheckedCallHomeConfig {
  const config = parseCallHomeConfig(input);
  for (const { name, hostKeys, transport } of config.applications) {
    for (const hostKey of hostKeys) {
      const objection = carriers[transport].objection(hostKey);
      if (objection !== undefined) throw mistakeAt(pathOf(name, hostKey), objection, { tag: 'invalid-value' });
    }
  }
  return config;
}

function pathOf(application: string, hostKey: string): Path {
  const entries: Readonly<Record<string, string>> = { application, 'host-key': hostKey };
  const nodes: SchemaNode[] = [SCHEMA];
  for (const name of ['applications', 'application', 'host-keys', 'host-key', 'name']) {
    const parent = nodes.at(-1);
    if (parent && parent.kind !== 'leaf') nodes.push(...parent.children.filter((child) => child.name === name));
  }
  return nodes.map((node) => ({ node, entry: entries[node.name] }));
}
