/** The configuration as a part of a NETCONF datastore. */
import { RpcError, xml, type ManagedDatastore, type XmlElement } from '@hawser/netconf';
import { SshError } from '@hawser/wire';
import type { CheckedCallHomeConfig } from '../../model/config.ts';
import { callHomeConfigXml, type CallHomeConfigInput } from '../../model/parse.ts';
import { REVERSE_SSH } from '../../model/schema.ts';

export type Check = (config: CallHomeConfigInput) => CheckedCallHomeConfig;

export class StoredConfig {
  readonly #datastore: ManagedDatastore;
  readonly #check: Check;

  constructor(datastore: ManagedDatastore, check: Check) {
    if (typeof (Object(datastore) as Partial<ManagedDatastore>).watch !== 'function') {
      const message = 'The option datastore must be what memoryDatastore returns, or fileDatastore once it is awaited.';
      throw new SshError('INVALID_ARGUMENT', message);
    }
    this.#datastore = datastore;
    this.#check = check;
  }

  get exists(): boolean {
    return this.#datastore.read().find('reverse-ssh', REVERSE_SSH.namespace) !== undefined;
  }

  read(): CheckedCallHomeConfig {
    return this.#check(partOf(this.#datastore.read()));
  }

  async write(config: CallHomeConfigInput): Promise<void> {
    this.#check(config);
    const { children } = callHomeConfigXml(config);
    await this.#datastore.edit(
      xml`<reverse-ssh xmlns="${REVERSE_SSH.namespace}" nc:operation="replace">${children}</reverse-ssh>`,
    );
  }

  /** Refuses bad edits, and tells of each change of running, until the function that it returns is called. */
  watch(afterChange: () => void): () => void {
    const validate = (config: XmlElement) => {
      try {
        this.#check(partOf(config));
      } catch (error) {
        if (!(error instanceof SshError)) throw error;
        if (error.cause instanceof RpcError) throw error.cause;
        throw new RpcError({ tag: 'invalid-value', description: error.message });
      }
    };
    return this.#datastore.watch({ validate, afterChange });
  }
}

/** With none, the model's min-elements refuses it: a device that calls nobody could never be reached again. */
function partOf(config: XmlElement): XmlElement {
  return config.find('reverse-ssh', REVERSE_SSH.namespace) ?? xml`<reverse-ssh xmlns="${REVERSE_SSH.namespace}"/>`;
}
