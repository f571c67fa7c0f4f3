import { readFile, stat } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { getSystemErrorMap } from 'node:util';
import { printable, SshError } from '@hawser/wire';
import { readConfigFile, writeConfigFile } from '../datastore/config-file.ts';
import { ListRules } from '../datastore/list-keys.ts';
import { initialConfig, managedDatastore, problemIn } from '../datastore/memory-datastore.ts';
import type { DatastoreOptions, ManagedDatastore, Save } from '../datastore/memory-datastore.ts';
import { RpcError } from '../rpc-error.ts';
import type { XmlElement } from '../xml/element.ts';
import { clearStaged, followLinks, stageFile, unlessMissing } from './atomic-file.ts';

/** A memoryDatastore that keeps running in an XML file. `config` only seeds a file that is missing. */
export async function fileDatastore(path: string | URL, options: DatastoreOptions = {}): Promise<ManagedDatastore> {
  const given: unknown = path instanceof URL ? fileURLToPath(path) : path;
  if (typeof given !== 'string' || given === '')
    throw new SshError('INVALID_ARGUMENT', 'fileDatastore needs the path of a file.');
  const name = printable(given);
  const seed = initialConfig(options);
  const cannot = (verb: string) => (cause: unknown) => {
    if (cause instanceof SshError) throw cause;
    const reason = getSystemErrorMap().get((cause as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? 'see the cause';
    const message = `Cannot ${verb} ${name}: ${reason}. Check the file and its folder.`;
    throw new SshError(verb === 'save' ? 'INVALID_STATE' : 'INVALID_ARGUMENT', message, { cause });
  };

  const file = await followLinks(given).catch(cannot('open'));
  const read = async () => {
    const found = await stat(file).catch(unlessMissing);
    if (found && !found.isFile()) throw new SshError('INVALID_ARGUMENT', `${name} is not a file. Name an XML file.`);
    return found && readFile(file);
  };
  let known: Uint8Array | undefined = await read().catch(cannot('read'));

  async function checkUntouched(): Promise<void> {
    const found = await read().catch(cannot('save'));
    if (!found || (known && found.equals(known))) return;
    const description = "Something else has changed the configuration's file. Restart the server to load it.";
    throw new RpcError({ tag: 'operation-failed', description });
  }

  const save: Save = async (config, apply) => {
    const bytes = writeConfigFile(config);
    const staged = await stageFile(file, bytes).catch(cannot('save'));
    try {
      await checkUntouched();
      await apply();
      await staged.commit().catch(cannot('save'));
      known = bytes;
    } catch (error) {
      await staged.discard();
      throw error;
    }
  };

  const datastore = managedDatastore(known ? load(known, name, options) : seed, options, save);
  await clearStaged(file);
  if (!known) await save(seed, () => Promise.resolve());
  return datastore;
}

function load(bytes: Uint8Array, name: string, { listKeys }: DatastoreOptions): XmlElement {
  try {
    return readConfigFile(bytes, new ListRules(listKeys));
  } catch (cause) {
    if (!(cause instanceof SshError)) throw cause;
    const problem = cause instanceof RpcError ? problemIn(cause) : `. ${cause.message}`;
    throw new SshError('MALFORMED', `The configuration in ${name} needs mending${problem}`, { cause });
  }
}
