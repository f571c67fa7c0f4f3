/** Whether a login may forward something: first by its restrictions, and then by the application's policy. */
import { permitsEndpoint } from '@hawser/keys';
import { SshError } from '@hawser/wire';
import { endpointProblem, placeOf, type Place, type Purpose } from '../forwarding/endpoint.ts';
import type { Admission } from './gatekeeper.ts';
import type { Service } from './service.ts';

const FIRST_UNPRIVILEGED_PORT = 1024;

/** Resolves with where to connect or listen, with a handler of the application's, or with undefined for a refusal. */
export async function judgeForwarding<User, Handler>(
  { options, report }: Service<User>,
  { username, user, restrictions }: Admission<User>,
  purpose: Purpose,
  asked: Place,
  circumstances: object,
): Promise<Place | Handler | undefined> {
  const name = 'path' in asked ? (`${purpose}Unix` as const) : purpose;
  const policy = options.forwarding?.[name] as ((request: object) => unknown) | undefined;
  const permitted = purpose === 'connect' ? restrictions.permitOpen : restrictions.permitListen;
  // A list of hosts and ports has no way to name a Unix socket, so it permits none.
  const isPermitted = 'path' in asked ? !permitted : permitsEndpoint(permitted, asked.host, asked.port);
  if (!policy || restrictions.portForwarding === false || !isPermitted) return undefined;
  if (endpointProblem(asked, purpose) !== undefined) return undefined;
  try {
    const answer = await policy({ username, user, ...asked, ...circumstances });
    if (!answer) return undefined;
    if (answer === true) return purpose === 'listen' ? onLoopback(asked) : asked;
    return typeof answer === 'function' ? (answer as Handler) : placeOf('Its answer', answer, purpose);
  } catch (cause) {
    const detail = cause instanceof SshError && cause.code === 'INVALID_ARGUMENT' ? ` ${cause.message}` : '';
    report(`The policy forwarding.${name} failed, so the request was refused.${detail}`, cause);
    return undefined;
  }
}

/** As sshd does without GatewayPorts. RFC 4254 §7.1 keeps the low ports for privileged users. */
function onLoopback(asked: Place): Place | undefined {
  if ('path' in asked) return asked;
  if (asked.port > 0 && asked.port < FIRST_UNPRIVILEGED_PORT) return undefined;
  return asked.host === '127.0.0.1' || asked.host === '::1' ? asked : { host: 'localhost', port: asked.port };
}
