/** The declared fields of keys and signatures, for tools that show them. */
import { rest, string, struct, text, type Struct } from '@hawser/wire';
import { Claims } from './certificates/certificate-format.ts';
import { certifiedKey } from './certificates/certificate-types.ts';
import { HmacKeyBlob } from './hmac/key-blob.ts';
import { DsaPublicFields } from './key-types/dsa.ts';
import { EcdsaPublicFields, SignatureFields } from './key-types/ecdsa.ts';
import { Ed25519PublicFields } from './key-types/ed25519.ts';
import { RsaPublicFields } from './key-types/rsa.ts';
import { Signature, SK_ECDSA, SK_ED25519 } from './key-types/security-keys.ts';
import { SignatureBlob } from './signature-algorithms.ts';
import { leafKeyType, X509KeyBlob } from './x509/key-blob.ts';

type Fields = Struct<unknown>['fields'];

/** The layout of a blob that starts with `name`. Of a key type that we do not know, it tells only the name. */
export function blobLayout(kind: 'key' | 'signature', name: string): Struct<unknown> {
  if (kind === 'key') return struct('public key', keyFields(name));
  if (name === SK_ED25519 || name === SK_ECDSA) return Signature;
  if (!name.startsWith('ecdsa-sha2-')) return SignatureBlob;
  return struct('signature', { name: text, bytes: { ...string, element: SignatureFields } });
}

function keyFields(type: string): Fields {
  const certified = certifiedKey(type);
  if (certified)
    return { type: text, nonce: string, ...keyFields(certified.plainType), ...Claims.fields, signature: string };
  if (type === 'ssh-ed25519') return Ed25519PublicFields.fields;
  if (type === 'ssh-rsa') return RsaPublicFields.fields;
  if (type === 'ssh-dss') return DsaPublicFields.fields;
  if (type.startsWith('ecdsa-sha2-')) return EcdsaPublicFields.fields;
  if (type === SK_ED25519) return { ...Ed25519PublicFields.fields, application: text };
  if (type === SK_ECDSA) return { ...EcdsaPublicFields.fields, application: text };
  if (leafKeyType(type) !== undefined) return X509KeyBlob.fields;
  return type.startsWith('hmac-') ? HmacKeyBlob.fields : { type: text, fields: rest };
}
