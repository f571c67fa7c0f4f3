/** RFC 4253 §10 */
import { equalBytes } from '@hawser/wire';
import { ofClient, ofServer, type Check } from '../../check.ts';
import { ensure, type Ended } from '../../outcomes.ts';
import { msg } from '../../peer/messages.ts';
import type { Trial } from '../../trial.ts';
import { UNKNOWN } from './steps.ts';

const SECTION = 'RFC 4253 §10';
const USERAUTH = 'ssh-userauth';

function refusesService(t: Trial, service: string): Promise<Ended | undefined> {
  return t.refuses(async (form) => {
    const peer = await t.connect('keyed');
    peer.send(msg.ServiceRequest, { service: form(USERAUTH, service) });
    await peer.expect(msg.ServiceAccept);
  });
}

export const serviceRequestChecks: readonly Check[] = [
  ofClient(
    'service.request',
    SECTION,
    'MUST',
    'After the key exchange it asks for a service, by a reserved name or as name@domain.',
    async (t) => {
      const peer = await t.connect('keyed');
      const { service } = await peer.expect(msg.ServiceRequest);
      ensure(
        /^(ssh-userauth|ssh-connection|[!-?A-~]+@[!-?A-~]+)$/.test(service),
        'the name of a service',
        `"${service}"`,
      );
    },
  ),

  ofServer('service.accept', SECTION, 'MUST', 'It accepts ssh-userauth with a message that names it.', async (t) => {
    const peer = await t.connect('keyed');
    peer.send(msg.ServiceRequest, { service: USERAUTH });
    const answer = await peer.expectOneOf(msg.ServiceAccept);
    const isExact = equalBytes(answer.payload, msg.ServiceAccept.encode({ service: USERAUTH }));
    ensure(
      isExact,
      `SERVICE_ACCEPT with just the name ${USERAUTH}`,
      `${peer.describe(answer)} in ${answer.payload.length} bytes`,
    );
  }),

  ofServer('service.unknown', SECTION, 'MUST', 'It disconnects when asked for a service that it does not have.', (t) =>
    t.each([UNKNOWN, 'ssh-user', 'SSH-USERAUTH'], (service) => refusesService(t, service)),
  ),

  ofServer('service.says-why', SECTION, 'SHOULD', 'It sends DISCONNECT when it turns a service down.', async (t) => {
    const ending = await refusesService(t, UNKNOWN);
    ensure(ending?.reason !== undefined, 'DISCONNECT', 'the end of the connection without one');
  }),
];
