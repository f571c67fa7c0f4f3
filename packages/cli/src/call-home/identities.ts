/** What the device can show a manager, by the names that a configuration uses. */
import { basename } from 'node:path';
import type { CryptoProvider } from '@hawser/crypto';
import { decodeTextFile, withHmac, withX509Chain, type PrivateKey } from '@hawser/keys';
import type { SignatureAlgorithm, Signer, WithHmacOptions } from '@hawser/keys';
import type { CertToNameEntry, NetconfTlsServerOptions } from '@hawser/netconf';
import { SshError } from '@hawser/wire';
import type { Choice } from '../algorithms/choice.ts';
import { howToAllowForm, legacyForms, type Form } from '../algorithms/legacy-forms.ts';
import { Failure, UsageError } from '../failure.ts';
import { certifiedBeside } from '../files/certificate-file.ts';
import { loadPrivateKey } from '../files/private-key-file.ts';
import { isSecret, readSecretFile, SECRET_FORM } from '../files/secret-file.ts';
import { readX509File, tlsKeyOf } from '../files/x509-file.ts';
import type { CallHomeFlags } from './flags.ts';

export class Identities {
  readonly ssh = new Map<string, Signer>();
  readonly tls = new Map<string, NetconfTlsServerOptions & { username: string | undefined }>();
  readonly #flags: CallHomeFlags;
  #legacy: readonly SignatureAlgorithm[] = [];
  /** The flags' choice, and the obsolete forms, which the library does not turn on by itself. */
  algorithms: Choice['options']['algorithms'] | undefined;

  constructor(flags: CallHomeFlags) {
    this.#flags = flags;
  }

  /** Resolves with those keys whose algorithms the flags decide. X.509 and hmac-* keys bring their own. */
  async load(crypto: CryptoProvider, choice: Choice): Promise<Signer[]> {
    const flags = this.#flags;
    const { algorithms } = choice.options;
    this.#legacy = [...(await legacyForms('x509v3', choice)), ...(await legacyForms('hmac', choice))];
    this.algorithms = { ...algorithms, hostKey: [...algorithms.hostKey, ...this.#legacy] };
    const keys = byName('--host-key', flags.hostKey, basename);
    const chains = forKeys('--certificate', flags.certificate, keys);
    const secrets = forKeys('--hmac-secret', flags.hmacSecret, keys);
    const certToName = flags.certToName?.map(parseCertToName);
    const anchors = flags.clientAnchors === undefined ? undefined : readX509File(flags.clientAnchors, 'the anchors');
    const ordinary: Signer[] = [];

    for (const [name, path] of keys) {
      const [chainPath, secretPath] = [chains.get(name), secrets.get(name)];
      if (chainPath !== undefined && secretPath !== undefined)
        throw new UsageError(`"${name}" has a certificate and a secret. Give the key twice, under two names.`);
      const key = await loadPrivateKey(path, 'the host key', crypto);
      if (chainPath !== undefined) {
        const certificate = readX509File(chainPath, 'the certificate');
        const privateKey = anchors && (await tlsKeyOf(key, certificate, chainPath));
        if (privateKey) this.tls.set(name, { certificate, privateKey, anchors, certToName, username: flags.user });
        if (flags.authorizedKeys !== undefined) this.#addX509(name, key, certificate, chainPath);
      } else if (secretPath !== undefined) {
        const secret = readSecret(secretPath);
        this.#addForms(name, key, 'hmac', (algorithm) =>
          hmacKey(key, { serverId: flags.hmacId ?? '', secret, algorithm }),
        );
      } else {
        const certified = certifiedBeside(path, key, 'host');
        if (certified) ordinary.push(this.#add(`${name}-cert`, certified));
        ordinary.push(this.#add(name, key));
      }
    }
    // With nobody to log in, an application that uses SSH is a mistake.
    if (flags.authorizedKeys === undefined) this.ssh.clear();
    return ordinary;
  }

  #add(name: string, signer: Signer): Signer {
    if (this.ssh.has(name)) throw new UsageError(`"${name}" names a key and a form of another. Rename one.`);
    this.ssh.set(name, signer);
    return signer;
  }

  /** With --legacy, an RSA key has a second form, which signs with SHA-1. A DSA key has that one alone. */
  #addForms(name: string, key: PrivateKey, form: Form, wrap: (algorithm?: SignatureAlgorithm) => Signer): void {
    const { type } = key.publicKey;
    const obsolete = this.#legacy.find((each) => each.name === `${form}-${type}`);
    if (type === 'ssh-dss') {
      if (!obsolete) throw new Failure(`The host key "${name}" is a DSA key. ${howToAllowForm(form, type)}`);
      this.#add(name, wrap(obsolete));
      return;
    }
    this.#add(name, wrap());
    if (obsolete) this.#add(`${name}-sha1`, wrap(obsolete));
  }

  #addX509(name: string, key: PrivateKey, chain: Uint8Array, path: string): void {
    try {
      this.#addForms(name, key, 'x509v3', (algorithm) => withX509Chain(key, chain, { algorithm }));
    } catch (error) {
      if (!(error instanceof SshError)) throw error;
      // Ed25519 has no X.509 form in SSH, but serves for TLS.
      if (error.code === 'UNSUPPORTED_KEY' && this.tls.has(name)) return;
      throw new Failure(`Cannot use the certificate ${path}. ${error.message}`);
    }
  }
}

/** `NAME=FILE` or `FILE`. A name has no slash, so `./a=b` is a file. */
function byName(flag: string, given: readonly string[], nameOf: (path: string) => string): Map<string, string> {
  const paths = new Map<string, string>();
  for (const text of given) {
    const [, named, path = text] = /^([^=/\\]+)=(.+)$/s.exec(text) ?? [];
    const name = named ?? nameOf(path);
    if (paths.has(name)) throw new UsageError(`${flag} has "${name}" twice. Tell them apart, with NAME=FILE.`);
    paths.set(name, path);
  }
  return paths;
}

function forKeys(flag: string, given: readonly string[] = [], keys: ReadonlyMap<string, string>): Map<string, string> {
  const names = [...keys.keys()];
  const paths = byName(flag, given, () => (names.length === 1 ? names.join() : ''));
  if ([...paths.keys()].every((name) => keys.has(name))) return paths;
  throw new UsageError(`${flag} must name its host key, as NAME=FILE. The names are: ${names.join(', ')}.`);
}

function readSecret(path: string): string {
  const secret = decodeTextFile(readSecretFile(path, 'the secret').bytes).trim();
  if (!isSecret(secret)) throw new Failure(`Cannot use the secret ${path}. It must hold only ${SECRET_FORM}.`);
  return secret;
}

function hmacKey(key: PrivateKey, options: WithHmacOptions): Signer {
  try {
    return withHmac(key, options);
  } catch (error) {
    if (!(error instanceof SshError)) throw error;
    throw new Failure(`Cannot make an hmac-* host key. ${error.message.replace('The option serverId', '--hmac-id')}`);
  }
}

const MAPS = ['san-rfc822-name', 'san-dns-name', 'san-ip-address', 'san-any', 'common-name'] as const;

/** RFC 7589 §7 */
function parseCertToName(text: string): CertToNameEntry {
  const [, fingerprint, rule = text] = /^([\da-f:]+)=(.*)$/is.exec(text) ?? [];
  const scope = fingerprint === undefined ? {} : { fingerprint };
  const [map, name] = [MAPS.find((each) => each === rule), /^specified:(.+)$/s.exec(rule)?.[1]];
  if (map) return { ...scope, map };
  if (name !== undefined) return { ...scope, map: 'specified', name };
  throw new UsageError(`--cert-to-name takes [FINGERPRINT=]MAP, with specified:NAME, ${MAPS.join(', ')} for MAP.`);
}
