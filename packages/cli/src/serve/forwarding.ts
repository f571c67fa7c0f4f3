/** The policy behind `--allow-forwarding`. The library applies a login's own restrictions before it asks. */
import type { Address, ForwardingOptions } from '@hawser/ssh';
import { formatAddress, formatPeer } from '../address.ts';
import { log } from '../log.ts';

const FIRST_UNPRIVILEGED_PORT = 1024;

interface Asker {
  readonly username: string;
  readonly remote: Address | undefined;
}

export function forwardingPolicy(isAllowed: boolean): ForwardingOptions {
  const who = ({ username, remote }: Asker) => `"${username}" from ${formatPeer(remote)}`;

  function judge(asker: Asker, what: string, objection?: string): boolean {
    const reason = isAllowed ? objection : 'forwarding is off (see --allow-forwarding)';
    if (reason !== undefined) log(`Refused ${who(asker)} ${what}: ${reason}`);
    return reason === undefined;
  }

  function judgeListener(asker: Asker, where: string, objection?: string): boolean {
    const isGranted = judge(asker, `a listener on ${where}`, objection);
    if (isGranted) log(`Allowed ${who(asker)} a listener on ${where}`);
    return isGranted;
  }

  return {
    connect: (request) => judge(request, `a connection to ${formatAddress(request.host, request.port)}`),
    connectUnix: (request) => judge(request, `a connection to ${request.path}`),
    listen({ port, ...asker }) {
      const isLow = port > 0 && port < FIRST_UNPRIVILEGED_PORT;
      const where = port === 0 ? 'a free loopback port' : `loopback port ${port}`;
      return judgeListener(asker, where, isLow ? `the lowest is ${FIRST_UNPRIVILEGED_PORT}` : undefined);
    },
    listenUnix: (request) => judgeListener(request, request.path),
  };
}
