/** The YANG module of draft-ietf-netconf-reverse-ssh-00 §6 as data, with our one added leaf. */
import { EMPTY, enumeration, HOST, integer, text, type LeafType } from './leaf-types.ts';

export interface Module {
  readonly name: string;
  readonly namespace: string;
  readonly prefix: string;
}

export const REVERSE_SSH: Module = {
  name: 'ietf-reverse-ssh',
  namespace: 'urn:ietf:params:xml:ns:yang:ietf-reverse-ssh',
  prefix: 'rssh',
};

/** docs/hawser-call-home.yang */
export const OUR_MODULE: Module = { name: 'hawser-call-home', namespace: 'urn:hawser:call-home:1.0', prefix: 'hch' };

export interface Leaf {
  readonly kind: 'leaf';
  readonly name: string;
  readonly module: Module;
  readonly type: LeafType;
}

/** A container, or an entry of a list. Every list has min-elements 1, and its key is its one mandatory leaf. */
export interface Parent {
  readonly kind: 'container' | 'list';
  readonly name: string;
  readonly module: Module;
  readonly key?: string;
  /** Children of which only one may be there. */
  readonly choice?: readonly string[];
  readonly children: readonly SchemaNode[];
}

export type SchemaNode = Leaf | Parent;

function leaf(name: string, type: LeafType, module = REVERSE_SSH): Leaf {
  return { kind: 'leaf', name, module, type };
}

function container(name: string, ...children: SchemaNode[]): Parent {
  return { kind: 'container', name, module: REVERSE_SSH, children };
}

function list(name: string, key: Leaf, ...others: SchemaNode[]): Parent {
  return { kind: 'list', name, module: REVERSE_SSH, key: key.name, children: [key, ...others] };
}

function reverseSsh(): Parent {
  const uint8 = integer(0, 255);
  const application = list(
    'application',
    leaf('name', text(1, 32)),
    leaf('description', text(0, Infinity)),
    // inet:port-number includes 0, which cannot be dialled.
    container('servers', list('server', leaf('host', HOST), leaf('port', integer(1, 65535)))),
    leaf('persistent-connection', EMPTY),
    container('periodic-connection', leaf('timeout-mins', uint8), leaf('linger-secs', uint8)),
    container('host-keys', list('host-key', leaf('name', text(1, 64)))),
    container('keep-alive-strategy', leaf('interval-secs', uint8), leaf('count-max', uint8)),
    container(
      'reconnect-strategy',
      leaf('start-with', enumeration('first-listed', 'last-connected')),
      leaf('interval-secs', uint8),
      leaf('count-max', uint8),
    ),
    leaf('transport', enumeration('ssh', 'tls'), OUR_MODULE),
  );
  const choice = ['persistent-connection', 'periodic-connection'];
  return container('reverse-ssh', container('applications', { ...application, choice }));
}

export const SCHEMA: Parent = /* @__PURE__ */ reverseSsh();

/** The list that a container such as `servers` is there to hold. */
export function listIn(node: SchemaNode): Parent | undefined {
  const first = node.kind === 'container' ? node.children[0] : undefined;
  return first?.kind === 'list' ? first : undefined;
}
