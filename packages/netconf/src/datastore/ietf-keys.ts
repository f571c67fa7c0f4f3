/** The lists and leaf-lists of common IETF models, and those of their containers that could be mistaken for one. */
import type { ListKeys } from './datastore.ts';

const YANG = 'urn:ietf:params:xml:ns:yang:';

/** By module, and then by 'parent/name'. */
const MODULES: Readonly<Record<string, ListKeys>> = {
  // RFC 8343
  'ietf-interfaces': {
    'interfaces/interface': ['name'],
    'interfaces-state/interface': ['name'],
    'interface/higher-layer-if': ['.'],
    'interface/lower-layer-if': ['.'],
  },
  // RFC 8344
  'ietf-ip': {
    'interface/ipv4': [],
    'interface/ipv6': [],
    'ipv4/address': ['ip'],
    'ipv4/neighbor': ['ip'],
    'ipv6/address': ['ip'],
    'ipv6/neighbor': ['ip'],
    'ipv6/autoconf': [],
  },
  // RFC 7317
  'ietf-system': {
    'system/clock': [],
    'system/ntp': [],
    'ntp/server': ['name'],
    'dns-resolver/search': ['.'],
    'dns-resolver/server': ['name'],
    'dns-resolver/options': [],
    'radius/server': ['name'],
    'radius/options': [],
    'server/udp': [],
    'server/udp-and-tcp': [],
    'system/dns-resolver': [],
    'system/authentication': [],
    'authentication/user-authentication-order': ['.'],
    'authentication/user': ['name'],
    'user/authorized-key': ['name'],
  },
  // RFC 8349
  'ietf-routing': {
    '/routing': [],
    'routing/interfaces': [],
    'interfaces/interface': ['.'],
    'control-plane-protocols/control-plane-protocol': ['type', 'name'],
    'ribs/rib': ['name'],
  },
  'ietf-ipv4-unicast-routing': {
    'ipv4/route': ['destination-prefix'],
    'route/next-hop': [],
    'next-hop-list/next-hop': ['index'],
  },
  'ietf-ipv6-unicast-routing': {
    'ipv6/route': ['destination-prefix'],
    'route/next-hop': [],
    'next-hop-list/next-hop': ['index'],
    'ipv6/ipv6-router-advertisements': [],
    'prefix-list/prefix': ['prefix-spec'],
  },
  // RFC 8341
  'ietf-netconf-acm': {
    'groups/group': ['name'],
    'group/user-name': ['.'],
    'nacm/rule-list': ['name'],
    'rule-list/group': ['.'],
    'rule-list/rule': ['name'],
  },
  // draft-ietf-netconf-reverse-ssh-00 §6
  'ietf-reverse-ssh': {
    'applications/application': ['name'],
    'servers/server': ['host'],
    'host-keys/host-key': ['name'],
  },
};

/** By module, and then by parent: the cases of a choice. */
const CHOICES: Readonly<Record<string, Readonly<Record<string, readonly string[]>>>> = {
  'ietf-reverse-ssh': { application: ['persistent-connection', 'periodic-connection'] },
};

/** The other cases of its choice, which creating an element deletes (RFC 7950 §7.9). */
export function otherCases(namespace: string, parent: string, name: string): readonly string[] {
  const choices = namespace.startsWith(`${YANG}ietf-`) ? CHOICES[namespace.slice(YANG.length)] : undefined;
  const cases = choices && Object.hasOwn(choices, parent) ? choices[parent] : undefined;
  return cases?.includes(name) ? cases.filter((other) => other !== name) : [];
}

export function ietfKeys(namespace: string, parent: string, name: string): readonly string[] | undefined {
  if (!namespace.startsWith(`${YANG}ietf-`)) return undefined;
  return MODULES[namespace.slice(YANG.length)]?.[`${parent}/${name}`];
}
