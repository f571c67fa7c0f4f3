import { generateKey, signCertificate } from '@hawser/keys';

export const [authority, otherAuthority, holder] = await Promise.all([1, 2, 3].map(() => generateKey('ed25519')));

/** A certificate for `holder`: by default a user's, for ada, valid for ever. */
export function certify(fields = {}, signer = authority) {
  return signCertificate(signer, { key: holder.publicKey, type: 'user', keyId: 'id', principals: ['ada'], ...fields });
}
