/** `edit-config FILE` */
import type { NetconfClient, Reply, XmlElement } from '@hawser/netconf';
import { Failure } from '../failure.ts';
import type { OperationFlags } from './flags.ts';
import { isProtocol } from './xml-file.ts';

type EditOptions = NonNullable<Parameters<NetconfClient['editConfig']>[2]>;

export interface Edit {
  readonly config: readonly XmlElement[];
  readonly target: string | undefined;
  readonly options: EditOptions;
  readonly commit: boolean;
}

const ENVELOPES = ['rpc', 'rpc-reply', 'edit-config'];
const PARAMETERS = ['target', 'default-operation', 'test-option', 'error-option', 'config', 'data'];

/** The file holds bare configuration, a `<config>`, a saved reply, or a whole edit-config, over which the flags win. */
export function readEdit(elements: readonly XmlElement[], source: string, flags: OperationFlags): Edit {
  const envelope = elements.find((element) => ENVELOPES.some((name) => isProtocol(element, name)));
  const request = envelope?.name === 'rpc' ? envelope.find('edit-config') : envelope;
  const config = request?.find(request.name === 'rpc-reply' ? 'data' : 'config');
  const hasMore =
    elements.length > 1 ||
    (request !== envelope && envelope?.children.length !== 1) ||
    request?.children.some(({ name }) => !PARAMETERS.includes(name));
  if (envelope && (!config || hasMore))
    throw new Failure(
      `Could not use ${source}: it is not one plain edit of a configuration. To send it as it is, use rpc.`,
    );

  const parameter = (name: string) => request?.find(name)?.text.trim();
  const target = flags.target ?? request?.find('target')?.children[0]?.name;
  if (flags.commit && target !== undefined && target !== 'candidate')
    throw new Failure(`--commit goes through the candidate, but the target is ${target}. Give --target candidate.`);
  // The server is the judge of the values.
  const options = {
    defaultOperation: flags.defaultOperation ?? parameter('default-operation'),
    testOption: parameter('test-option'),
    errorOption: parameter('error-option'),
  } as EditOptions;
  return { config: config?.children ?? elements, target, options, commit: flags.commit === true };
}

/** Yields the replies that are worth showing: the last, and any before it that has a warning. */
export async function* applyEdit(session: NetconfClient, edit: Edit): AsyncGenerator<Reply> {
  const { config, target, options } = edit;
  const needsCandidate = session.supports(':candidate') && !session.supports(':writable-running');
  if (!edit.commit && (target !== undefined || !needsCandidate)) {
    yield await session.editConfig(target ?? 'running', config, options);
    return;
  }

  // A candidate with somebody else's changes cannot be locked (RFC 6241 §7.5), so we commit and discard only our own.
  await session.lock('candidate');
  let replies: Reply[];
  try {
    const edited = await session.editConfig('candidate', config, options);
    replies = [...(edited.warnings.length > 0 ? [edited] : []), await session.commit()];
  } catch (error) {
    // Giving up the lock should do this (§8.3.5.2), but not every device does. Closing the session waits for it.
    session.discardChanges().catch(() => undefined);
    throw error;
  } finally {
    session.unlock('candidate').catch(() => undefined);
  }
  yield* replies;
}
