import { verifyCertificate, type KnownHosts, type PublicKey } from '@hawser/keys';
import { printable, SshError } from '@hawser/wire';
import { Identifier, named, type Verdict } from './identifier.ts';

/** Finding the key types reads every line, so it is done once for a file and not for each call. */
const made = /* @__PURE__ */ new WeakMap<KnownHosts, Identifier>();

/** Knows a device by a line with its id for a host name, or by a principal of its OpenSSH host certificate. */
export function byKnownHosts(known: KnownHosts): Identifier {
  let identifier = made.get(known);
  if (identifier) return identifier;
  const types = new Set(known.keyTypes());
  identifier = new Identifier({
    wants: (type) => types.has(type),
    revokes: (key) => known.isRevoked(key),
    judge: ({ hostKey }) => named(known.hostsFor(hostKey)[0]) ?? certificateProblem(hostKey),
  });
  made.set(known, identifier);
  return identifier;
}

/** Only explains a refusal. The certificate's own CA is taken on trust here, to see whether anything else is wrong. */
function certificateProblem(key: PublicKey): Verdict {
  if (!key.certificate) return undefined;
  const { authority, principals } = key.certificate;
  try {
    verifyCertificate(key, { authorities: [authority], type: 'host', principal: principals });
  } catch (error) {
    if (error instanceof SshError) return { problem: error.message };
    throw error;
  }
  const names = printable(principals.join(', '));
  return {
    problem: `No @cert-authority line trusts its certificate's CA ${authority.fingerprint()} for "${names}".`,
    isStranger: true,
  };
}
