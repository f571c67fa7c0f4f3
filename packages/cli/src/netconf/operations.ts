/** From the words of an operation to a job. Files are read here, so that a mistake in one shows before any login. */
import type { NetconfClient, NetconfOptions, Notification, Reply, XmlElement } from '@hawser/netconf';
import { Failure, UsageError } from '../failure.ts';
import { applyEdit, readEdit } from './edit.ts';
import { givenFlags, type OperationFlags } from './flags.ts';
import { isProtocol, nameOfFile, readXml, readXmlFile } from './xml-file.ts';

/** A string is a line of the server's own text. */
export type Result = Reply | Notification | string;
type Steps = (session: NetconfClient, inform: (text: string) => void) => AsyncIterable<Result> | Iterable<Result>;

export interface Job {
  readonly steps: Steps;
  readonly options: NetconfOptions;
  /** Being stopped, or losing its reader, is an orderly end. */
  readonly isSubscription: boolean;
}

interface Given extends Omit<OperationFlags, 'filter'> {
  readonly filter: XmlElement[] | undefined;
  readonly elements: XmlElement[];
  readonly fileName: string;
}

interface Operation {
  readonly takesFile?: true;
  readonly flags?: readonly string[];
  readonly plan: (given: Given) => Steps;
}

const one = (call: (session: NetconfClient) => Promise<Reply>): Steps =>
  async function* (session) {
    yield await call(session);
  };

const OPERATIONS = new Map<string, Operation>(
  Object.entries<Operation>({
    get: { flags: ['--filter'], plan: ({ filter }) => one((session) => session.get({ filter })) },
    'get-config': {
      flags: ['--filter', '--source'],
      plan: ({ source, filter }) => one((session) => session.getConfig(source, { filter })),
    },
    'edit-config': {
      takesFile: true,
      flags: ['--target', '--default-operation', '--commit'],
      plan({ elements, fileName, target, defaultOperation, commit }) {
        const edit = readEdit(elements, fileName, { target, defaultOperation, commit });
        return (session) => applyEdit(session, edit);
      },
    },
    rpc: { takesFile: true, plan: sendAll },
    subscribe: { flags: ['--filter', '--stream', '--count'], plan: subscribe },
    commit: { plan: () => one((session) => session.commit()) },
    'discard-changes': { plan: () => one((session) => session.discardChanges()) },
    validate: {
      flags: ['--source'],
      plan: ({ source }) =>
        one((session) => session.validate(source ?? (session.supports(':candidate') ? 'candidate' : 'running'))),
    },
    capabilities: { plan: () => (session) => session.capabilities },
  }),
);

export async function planJob([name, ...files]: readonly string[], flags: OperationFlags): Promise<Job> {
  const operation = OPERATIONS.get(name === 'discard' ? 'discard-changes' : (name ?? ''));
  if (name === undefined || !operation) {
    const problem = name === undefined ? 'Name an operation.' : `There is no operation "${name}".`;
    throw new UsageError(`${problem} The operations are ${[...OPERATIONS.keys()].join(', ')}.`);
  }
  const [path] = files;
  if (files.length !== (operation.takesFile ? 1 : 0)) {
    const usage = operation.takesFile
      ? 'one XML file, or - for standard input'
      : `no argument such as "${String(path)}"`;
    throw new UsageError(`${name} takes ${usage}.`);
  }
  const idle = givenFlags(flags).find((flag) => !['--timeout', '--base', ...(operation.flags ?? [])].includes(flag));
  if (idle !== undefined) throw new UsageError(`${idle} does not go with ${name}. Leave it out.`);

  const { timeout, base } = flags;
  const steps = operation.plan({
    ...flags,
    filter: flags.filter === undefined ? undefined : await readFilter(flags.filter),
    elements: path === undefined ? [] : await readXmlFile(path),
    fileName: nameOfFile(path ?? ''),
  });
  const options = { timeout: timeout && Math.ceil(timeout * 1000), versions: base && [base] };
  return { steps, options, isSubscription: name === 'subscribe' };
}

async function readFilter(given: string): Promise<XmlElement[]> {
  return /^\s*</.test(given) ? readXml(given, 'the filter') : readXmlFile(given);
}

function sendAll({ elements, fileName }: Given): Steps {
  if (elements.some((element) => isProtocol(element, 'config') || isProtocol(element, 'rpc-reply')))
    throw new Failure(`Could not use ${fileName}: it is not an rpc. To load a configuration, use edit-config.`);
  if (elements.some((element) => isProtocol(element, 'rpc') && element.children.length !== 1))
    throw new Failure(`Could not use ${fileName}: each <rpc> must hold exactly one operation.`);
  return async function* (session) {
    for (const element of elements) yield await session.rpc(element);
  };
}

function subscribe({ filter, stream, count = Infinity }: Given): Steps {
  return async function* (session, inform) {
    const notifications = await session.subscribe({ filter, stream });
    inform(`Subscribed to ${stream ?? 'NETCONF'}`);
    let seen = 0;
    for await (const notification of notifications) {
      yield notification;
      if (++seen === count) return;
    }
  };
}
