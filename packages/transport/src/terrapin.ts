/** Without strict KEX, an attacker on the path can delete the first encrypted messages (strict KEX §2). */
import { DisconnectReason, SshError, type Role } from '@hawser/wire';
import type { Agreed, AgreedDirection } from './negotiation.ts';

/** §2.3. With any other pairing, the packets after a deleted one no longer decrypt. */
function isAffected({ cipher, mac }: AgreedDirection): boolean {
  return cipher.name.startsWith('chacha20-poly1305') || (cipher.kind === 'cbc' && mac?.encryptThenMac === true);
}

export function openToTerrapin({ clientToServer, serverToClient }: Agreed, strictKex: boolean): boolean {
  return !strictKex && (isAffected(clientToServer) || isAffected(serverToClient));
}

export function terrapinRefusal(peer: Role, { clientToServer, serverToClient }: Agreed): SshError {
  const { cipher, mac } = isAffected(clientToServer) ? clientToServer : serverToClient;
  const pairing = mac ? `${cipher.name} with ${mac.name}` : cipher.name;
  return new SshError(
    'KEY_EXCHANGE_FAILED',
    `The ${peer} lacks strict KEX, so ${pairing} would be open to the Terrapin attack. ` +
      `Update the ${peer}, or offer only AES-GCM and AES-CTR.`,
    { reason: DisconnectReason.KEY_EXCHANGE_FAILED },
  );
}
