/** edit-config's operations (RFC 6241 §7.2). An edit makes a new tree, so one that fails has changed nothing. */
import { BASE } from '../names.ts';
import { RpcError } from '../rpc-error.ts';
import { XmlElement } from '../xml/element.ts';
import { elementsOf, enclose, leaf, type XmlInput } from '../xml/input.ts';
import { asStored, attributeError, hasInstructions, operationAt, type EditOperation } from './edit-attributes.ts';
import { leadingLeavesDiffer, mayBeRenamed } from './guessed-key.ts';
import { otherCases } from './ietf-keys.ts';
import { entryId, type Identity, type ListRules } from './list-keys.ts';
import { errorAt, keyNode, type Location } from './location.ts';
import { contradicts, mayBeAnotherEntry } from './lone-element.ts';
import { Siblings, type Slot } from './siblings.ts';
import { topLevelCheck } from './top-level.ts';
import { isLeaf } from './values.ts';

const MAX_REPORTED_ERRORS = 100;

export const DEFAULT_OPERATIONS = ['merge', 'replace', 'none'] as const;

export interface Edit {
  readonly config: XmlElement;
  readonly defaultOperation: (typeof DEFAULT_OPERATIONS)[number];
  readonly continueOnError?: boolean;
}

interface Context {
  readonly rules: ListRules;
  readonly isWhole: boolean;
  readonly checkTopLevel: (element: XmlElement) => void;
  /** Where errors go, if the edit is to continue after them. */
  readonly errors: RpcError[] | undefined;
}

/** A `<config>` from elements, or from the `<config>` or `<data>` around them. */
export function configOf(input: XmlInput): XmlElement {
  const elements = elementsOf(input);
  const [only, second] = elements;
  const isWrapper = only && !second && ['config', 'data'].includes(only.name) && [BASE, ''].includes(only.namespace);
  if (isWrapper && only.text.trim() !== '') {
    const description = `<${only.name}> holds elements, not text.`;
    throw new RpcError({ type: 'protocol', tag: 'bad-element', description, info: leaf('bad-element', only.name) });
  }
  return enclose('config', BASE, isWrapper ? only.children : elements);
}

/** Checks a whole configuration as an edit would, and returns it as it is to be kept. `models` show the namespaces. */
export function checkedConfig(rules: ListRules, config: XmlElement, models = config.children): XmlElement {
  const context = { rules, isWhole: true, checkTopLevel: topLevelCheck(models), errors: undefined };
  return config.with(editChildren(context, undefined, [], config.children, 'merge'));
}

export function applyEdit(rules: ListRules, base: XmlElement, edit: Edit): { config: XmlElement; errors: RpcError[] } {
  const errors: RpcError[] = [];
  const checkTopLevel = topLevelCheck([...base.children, ...edit.config.children]);
  const context = { rules, isWhole: false, checkTopLevel, errors: edit.continueOnError ? errors : undefined };
  const children = editChildren(context, undefined, base.children, edit.config.children, edit.defaultOperation);
  return { config: new XmlElement('config', BASE, children), errors };
}

function editChildren(
  context: Context,
  parent: Location | undefined,
  stored: readonly XmlElement[],
  edits: readonly XmlElement[],
  inherited: EditOperation,
): XmlElement[] {
  const isReplacing = inherited === 'replace';
  // What is being replaced matters only to an operation further down.
  const isAfresh = isReplacing && !edits.some(hasInstructions);
  // Half a replacement would lose what the failed part was to replace.
  const inner = isReplacing ? { ...context, errors: undefined } : context;
  const siblings = new Siblings(context.rules, parent, isAfresh ? [] : stored, edits);
  const mentioned = new Set<Slot>();
  for (const edit of edits) {
    try {
      editChild(inner, parent, siblings, edit, inherited, mentioned);
    } catch (error) {
      if (!inner.errors || !(error instanceof RpcError)) throw error;
      if (inner.errors.length < MAX_REPORTED_ERRORS) inner.errors.push(error);
    }
  }
  const written = [...mentioned].flatMap(({ element }) => element ?? []);
  return isReplacing ? written : withoutOtherCases(parent?.element.name ?? '', siblings.elements(), written);
}

function withoutOtherCases(parent: string, all: XmlElement[], written: readonly XmlElement[]): XmlElement[] {
  const ousted = written.flatMap(({ name, namespace }) =>
    otherCases(namespace, parent, name).map((other) => [other, namespace] as const),
  );
  if (ousted.length === 0) return all;
  return all.filter((element) => written.includes(element) || !ousted.some((other) => element.is(...other)));
}

function editChild(
  context: Context,
  parent: Location | undefined,
  siblings: Siblings,
  edit: XmlElement,
  inherited: EditOperation,
  mentioned: Set<Slot>,
): void {
  const group = siblings.groupOf(edit);
  const { identity } = group;
  const location = { parent, element: edit, keys: identity.keys };
  const id = entryId(edit, identity);
  if (id === undefined) throw missingKey(location, identity);
  const isNewList = identity.source === 'unknown' && !group.last;
  const [slot, twin] = (isNewList ? undefined : group.slots.get(id)) ?? [];
  if (slot) mentioned.add(slot);
  const operation = operationAt(location, context.isWhole) ?? inherited;
  const isDeleting = operation === 'delete' || operation === 'remove';
  let old = slot?.element;

  // What was stored by mistake can still be deleted.
  if (!parent && !(old && isDeleting)) context.checkTopLevel(edit);
  if (isDeleting && parent?.keys.includes(edit.name))
    throw attributeError(location, 'bad-attribute', 'operation', 'A key cannot be deleted. Delete its entry.');
  if (group.written.has(id) && !isNewList) throw duplicate(location, identity);
  if (twin || (identity.source === 'unknown' && !isNewList && !slot)) throw ambiguous(location);
  if (old ? leadingLeavesDiffer(edit, old, identity) : mayBeRenamed(edit, group)) throw ambiguous(location);
  if (old && identity.source === 'guessed' && identity.keys.length === 0) {
    if (isDeleting && contradicts(edit, old)) old = undefined;
    else if (mayBeAnotherEntry(location, old)) throw ambiguous(location);
  }

  if (old && operation === 'create') throw errorAt(location, { tag: 'data-exists', description: 'It exists already.' });
  if (!old && (operation === 'delete' || operation === 'none'))
    throw errorAt(location, { tag: 'data-missing', description: 'It does not exist.' });
  if (isDeleting) {
    if (old && slot) slot.element = undefined;
    return;
  }

  const element = edited(context, location, old, operation);
  if (slot) slot.element = element;
  else mentioned.add(siblings.add(group, element));
  if (operation !== 'none') group.written.add(id);
}

function edited(
  context: Context,
  location: Location,
  old: XmlElement | undefined,
  operation: EditOperation,
): XmlElement {
  const edit = location.element;
  const kept = operation === 'replace' ? undefined : old;
  const hasText = edit.text.trim() !== '';
  if (isLeaf(edit)) {
    if (kept && operation === 'none') return kept;
    if (!kept || isLeaf(kept)) return asStored(edit, edit.content, kept);
    if (hasText) throw badElement(location, 'It holds elements, so text cannot be merged into it. Replace it.');
    return asStored(edit, kept.content, kept);
  }
  if (hasText) throw badElement(location, 'It has both text and elements. Remove the text.');
  if (kept && kept.text.trim() !== '')
    throw badElement(location, 'It holds a value, so elements cannot be merged into it. Replace it.');
  const children = editChildren(context, location, old?.children ?? [], edit.children, operation);
  return kept && operation === 'none' ? kept.with(children) : asStored(edit, children, kept);
}

function badElement(location: Location, description: string): RpcError {
  return errorAt(location, { tag: 'bad-element', description, info: leaf('bad-element', location.element.name) });
}

function missingKey(location: Location, { keys, source }: Identity): Error {
  const { element } = location;
  const key = keys.find((each) => !keyNode(element, each));
  if (key === undefined) return badElement(location, 'A key must hold a value, not elements.');
  const description = `<${element.name}> needs its key, ${key}.${source === 'declared' ? '' : ` If that is not its key, ${remedy(location)}`}`;
  if (key.startsWith('@')) return attributeError(location, 'missing-attribute', key.slice(1), description);
  return errorAt(location, { tag: 'missing-element', description, info: leaf('bad-element', key) });
}

function duplicate(location: Location, { source }: Identity): RpcError {
  const advice = source === 'declared' ? '' : ` If they are different entries, ${remedy(location)}`;
  return badElement(location, `It is given twice.${advice}`);
}

function ambiguous(location: Location): RpcError {
  const description = `The entries of <${location.element.name}> cannot be told apart. Replace their parent, or ${remedy(location)}`;
  return errorAt(location, { tag: 'operation-failed', appTag: 'list-keys-needed', description });
}

function remedy({ parent, element }: Location): string {
  const path = `${parent?.element.name ?? ''}/${element.name}`;
  return `declare the keys on the server: listKeys, or --list-key ${path}=KEY, or --list-key ${path}= if there is only ever one.`;
}
