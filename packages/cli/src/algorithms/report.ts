/** What we say about the algorithms that were agreed. */
import type { Negotiated } from '@hawser/transport';

export function describeNegotiated(negotiated: Negotiated): string[] {
  const direction = ({ cipher, mac = 'implicit', compression }: Negotiated['clientToServer']) =>
    `cipher ${cipher}, MAC ${mac}, compression ${compression}`;
  return [
    `Key exchange: ${negotiated.kex}, ${negotiated.strictKex ? 'with' : 'without'} strict KEX`,
    `Host key algorithm: ${negotiated.hostKey}`,
    `Client to server: ${direction(negotiated.clientToServer)}`,
    `Server to client: ${direction(negotiated.serverToClient)}`,
  ];
}

/** For a connection whose `terrapin` is true. */
export function terrapinWarning(peer: string, { clientToServer, serverToClient }: Negotiated): string {
  const uses = [clientToServer, serverToClient].map(({ cipher, mac }) => (mac ? `${cipher} with ${mac}` : cipher));
  return (
    `Warning: the ${peer} lacks strict KEX, which leaves ${[...new Set(uses)].join(' or ')} open to the Terrapin ` +
    `attack (CVE-2023-48795). Update the ${peer} or use AES-GCM; -o RefuseTerrapin=yes refuses such a connection.`
  );
}
