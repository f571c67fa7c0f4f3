/** The operations on datastores (RFC 6241 §7.1 to §7.7), and the capabilities that add to them (§8.2 to §8.6). */
import { BASE, capability } from '../names.ts';
import type { Feature, Operation, Rpc } from '../server/feature.ts';
import type { Service } from '../server/service.ts';
import { XmlElement } from '../xml/element.ts';
import { Coordinator, coordinators, TEST_OPTIONS, type Confirmation } from './coordinator.ts';
import type { Datastore, Target } from './datastore.ts';
import { checkedConfig, configOf, DEFAULT_OPERATIONS } from './edit.ts';
import { filterSubtree, readFilter } from './filter.ts';
import { mergeState } from './merge-state.ts';
import { elementError, invalidValue, Parameters } from './parameters.ts';

const ERROR_OPTIONS = ['stop-on-error', 'continue-on-error', 'rollback-on-error'] as const;
const CONFIRMATION_PARAMETERS = ['confirmed', 'confirm-timeout', 'persist', 'persist-id'];

export function datastoreOperations(given: Datastore, service: Pick<Service, 'features' | 'report'>): Feature {
  const coordinator = coordinators.get(given) ?? new Coordinator(given);
  coordinators.set(given, coordinator);
  const { datastore, rules, targets } = coordinator;
  const hasCandidate = targets.includes('candidate');
  const canConfirm = hasCandidate && datastore.writeUnconfirmed !== undefined;
  const canValidate = datastore.validate !== undefined;
  const readable: readonly Target[] = hasCandidate ? ['running', 'candidate'] : ['running'];
  const onFailure = (cause: unknown) => service.report('Undoing a confirmed commit failed.', cause);

  const named = (parameters: Parameters, role: 'source' | 'target', available: readonly Target[]) =>
    parameters.place(role, available).name as Target;
  const lockTarget = ({ operation }: Rpc) => named(new Parameters(operation, ['target']), 'target', readable);

  function sourceOf(parameters: Parameters): Target | XmlElement {
    const source = parameters.place('source', [...readable, 'config']);
    return source.name === 'config' ? checkedConfig(rules, configOf(source)) : (source.name as Target);
  }

  async function get({ operation }: Rpc): Promise<XmlElement> {
    const filter = readFilter(new Parameters(operation, ['filter']).optional('filter'));
    const states = [
      configOf((await datastore.state?.()) ?? []).children,
      ...service.features.map((feature) => feature.state?.() ?? []),
    ];
    let nodes = (await coordinator.read('running')).children;
    for (const state of states) nodes = mergeState(rules, nodes, state);
    return new XmlElement('data', BASE, filterSubtree(nodes, filter, rules));
  }

  async function getConfig({ operation }: Rpc): Promise<XmlElement> {
    const parameters = new Parameters(operation, ['source', 'filter']);
    const filter = readFilter(parameters.optional('filter'));
    const { children } = await coordinator.read(named(parameters, 'source', readable));
    return new XmlElement('data', BASE, filterSubtree(children, filter, rules));
  }

  function editConfig(rpc: Rpc): Promise<void> {
    const known = ['target', 'default-operation', 'error-option', 'config', ...(canValidate ? ['test-option'] : [])];
    const parameters = new Parameters(rpc.operation, known);
    const target = named(parameters, 'target', targets);
    const edit = {
      config: configOf(parameters.required('config')),
      defaultOperation: parameters.oneOf('default-operation', DEFAULT_OPERATIONS),
      continueOnError: parameters.oneOf('error-option', ERROR_OPTIONS) === 'continue-on-error',
    };
    return coordinator.edit(target, edit, parameters.oneOf('test-option', TEST_OPTIONS), rpc);
  }

  function copyConfig(rpc: Rpc): Promise<void> {
    const parameters = new Parameters(rpc.operation, ['target', 'source']);
    const source = sourceOf(parameters);
    if (source === named(parameters, 'target', readable)) throw invalidValue('The source and the target are the same.');
    return coordinator.copy(source, named(parameters, 'target', targets), rpc);
  }

  /** Appendix C allows only startup and a URL as its target, and there is neither. */
  function deleteConfig(rpc: Rpc): never {
    const target = named(new Parameters(rpc.operation, ['target']), 'target', readable);
    const remedy = target === 'running' ? 'To empty it, copy an empty <config> to it.' : 'Use discard-changes.';
    throw invalidValue(`The ${target} configuration cannot be deleted. ${remedy}`);
  }

  async function validate(rpc: Rpc): Promise<void> {
    const source = sourceOf(new Parameters(rpc.operation, ['source']));
    await coordinator.validate(typeof source === 'string' ? await coordinator.read(source) : source, rpc);
  }

  function commit(rpc: Rpc): Promise<void> {
    const parameters = new Parameters(rpc.operation, canConfirm ? CONFIRMATION_PARAMETERS : []);
    return coordinator.commit(confirmationOf(parameters, onFailure), parameters.text('persist-id'), rpc);
  }

  function cancelCommit(rpc: Rpc): Promise<void> {
    return coordinator.cancelCommit(new Parameters(rpc.operation, ['persist-id']).text('persist-id'), rpc, onFailure);
  }

  function discardChanges(rpc: Rpc): Promise<void> {
    new Parameters(rpc.operation, []);
    return coordinator.discardChanges(rpc);
  }

  const operations: Record<string, Operation> = {
    get,
    'get-config': getConfig,
    'edit-config': editConfig,
    'copy-config': copyConfig,
    'delete-config': deleteConfig,
    lock: (rpc) => coordinator.lock(lockTarget(rpc), rpc),
    unlock: (rpc) => coordinator.unlock(lockTarget(rpc), rpc),
    ...(hasCandidate && { commit, 'discard-changes': discardChanges }),
    ...(canConfirm && { 'cancel-commit': cancelCommit }),
    ...(canValidate && { validate }),
  };
  const capabilities = [
    ...(targets.includes('running') ? ['writable-running:1.0'] : []),
    ...(hasCandidate ? ['candidate:1.0'] : []),
    ...(canConfirm ? ['confirmed-commit:1.0', 'confirmed-commit:1.1'] : []),
    ...(targets.length > 0 ? ['rollback-on-error:1.0'] : []),
    ...(canValidate ? ['validate:1.0', 'validate:1.1'] : []),
  ].map(capability);
  return {
    capabilities,
    operations: { [BASE]: operations },
    onSessionEnd: (session) => coordinator.endSession(session),
  };
}

function confirmationOf(parameters: Parameters, onFailure: Confirmation['onFailure']): Confirmation | undefined {
  const [confirmed, timeout, persist] = ['confirmed', 'confirm-timeout', 'persist'].map((name) =>
    parameters.text(name),
  );
  if (confirmed === undefined) {
    if (timeout === undefined && persist === undefined) return undefined;
    // Whoever sent these counts on a rollback.
    throw elementError('missing-element', 'confirmed', '<confirm-timeout> and <persist> need <confirmed/>.');
  }
  if (confirmed !== '') throw elementError('bad-element', 'confirmed', '<confirmed/> takes no value.');
  const seconds = /^\+?\d+$/.test(timeout ?? '600') ? Number(timeout ?? 600) : 0;
  if (seconds < 1 || seconds >= 2 ** 32) throw invalidValue('<confirm-timeout> must be 1 to 4294967295 seconds.');
  return { milliseconds: seconds * 1000, persist, onFailure };
}
