import { printable, SshError } from '@hawser/wire';
import { Identifier, named } from './identifier.ts';

type Pins = string | readonly string[];
type Lookup = (fingerprint: string) => string | undefined | Promise<string | undefined>;

/** From each device's id to its `SHA256:…`, or a list of them; or a function from a fingerprint to the id. */
export type Fingerprints = Readonly<Record<string, Pins>> | ReadonlyMap<string, Pins> | Lookup;

/** Knows a device by its key's fingerprint, whether the key comes plain or inside a certificate. */
export function byFingerprint(fingerprints: Fingerprints): Identifier {
  const lookUp = typeof fingerprints === 'function' ? fingerprints : table(fingerprints);
  return new Identifier({
    // A fingerprint does not tell the type of its key.
    wants: () => false,
    judge: async ({ hostKey }) => named(await lookUp(hostKey.fingerprint())),
  });
}

function table(pins: unknown): Lookup {
  if (typeof pins !== 'object' || pins === null || (Symbol.iterator in pins && !(pins instanceof Map))) {
    throw mistake("byFingerprint takes { id: 'SHA256:…' }, a Map of the same, or a function.");
  }
  const owners = new Map<string, string>();
  const entries: Iterable<[unknown, unknown]> = pins instanceof Map ? pins : Object.entries(pins);
  for (const [id, listed] of entries) {
    if (typeof id !== 'string' || id === '') throw mistake("A device's id must be a string that is not empty.");
    for (const pin of [listed].flat()) {
      const fingerprint = typeof pin === 'string' ? /^(SHA256:[A-Za-z0-9+/]{43})=?$/.exec(pin.trim())?.[1] : undefined;
      if (fingerprint === undefined) {
        throw mistake(`The fingerprint of "${printable(id)}" must be SHA256:…, as ssh-keygen -l prints it.`);
      }
      const owner: string = owners.get(fingerprint) ?? id;
      if (owner !== id) {
        throw mistake(`"${printable(owner)}" and "${printable(id)}" have the same fingerprint. Give each its own key.`);
      }
      owners.set(fingerprint, id);
    }
  }
  return (fingerprint) => owners.get(fingerprint);
}

function mistake(message: string): SshError {
  return new SshError('INVALID_ARGUMENT', message);
}
