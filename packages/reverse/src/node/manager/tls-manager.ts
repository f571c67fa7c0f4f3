import type { X509Certificate } from 'node:crypto';
import { PassThrough } from 'node:stream';
import { connectNetconfTls, type NetconfClient, type NetconfTlsOptions } from '@hawser/netconf';
import type { Address } from '@hawser/ssh';
import { optionGroup, SshError } from '@hawser/wire';
import { CALL_HOME_TLS_PORT } from '../port.ts';
import type { Call } from './call.ts';
import { listenForCalls } from './listener.ts';
import { LISTENER_OPTIONS, type ListenerOptions, type Manager } from './options.ts';
import {
  isCurrent,
  readTlsIdentity,
  UnknownTlsDeviceError,
  type TlsIdentity,
  type TlsIdentityOptions,
} from './tls-identity.ts';
import { WithholdingStream } from './withholding-stream.ts';

export interface TlsDevice {
  readonly id: string;
  readonly netconf: NetconfClient;
  readonly certificate: X509Certificate;
  /** Only a hint: many devices can share an address, and one device can change its own. */
  readonly remote: Address | undefined;
}

const SESSION_OPTIONS = [
  'certificate',
  'privateKey',
  'passphrase',
  'anchors',
  'timeout',
  'versions',
  'capabilities',
  'maxMessageBytes',
] as const;

export interface TlsManagerOptions
  extends Pick<NetconfTlsOptions, (typeof SESSION_OPTIONS)[number]>, TlsIdentityOptions, ListenerOptions<TlsDevice> {
  /** Default 'TLSv1.3'. In TLS 1.2, any caller is sent our certificate and a signature before it is judged. */
  readonly minVersion?: 'TLSv1.2' | 'TLSv1.3';
}

/** Accepts TCP connections, by default on 127.0.0.1 port 4335, and is the TLS and NETCONF client on each. */
export async function listenForTlsDevices(options: TlsManagerOptions): Promise<Manager<TlsDevice>> {
  const own = ['fingerprints', 'serialNumbers', 'identify', 'minVersion'] as const;
  optionGroup('argument of listenForTlsDevices', options, [...SESSION_OPTIONS, ...own, ...LISTENER_OPTIONS]);
  const identity = readTlsIdentity(options, [options.anchors ?? []].flat().length > 0);
  const { certificate, privateKey, passphrase, anchors, minVersion = 'TLSv1.3' } = options;
  const { timeout, versions, capabilities, maxMessageBytes } = options;
  const settings = {
    ...{ certificate, privateKey, passphrase, anchors, minVersion, timeout, versions, capabilities, maxMessageBytes },
    // The listener keeps the time.
    handshakeTimeout: Infinity,
  };
  await check(settings);
  return listenForCalls(options, {
    defaultPort: CALL_HOME_TLS_PORT,
    handshake: (call) => answer(call, settings, identity),
    connectionOf: ({ netconf }) => netconf,
  });
}

/** A session that is given up before it starts reports a mistake in the options now, and not at the first call. */
async function check(settings: NetconfTlsOptions): Promise<void> {
  const nobody = { fingerprints: () => false, serverIdentity: () => false };
  try {
    await connectNetconfTls({ ...settings, ...nobody, stream: new PassThrough(), signal: AbortSignal.abort() });
  } catch (error) {
    if ((error as SshError).code !== 'ABORTED') throw error;
  }
}

async function answer(call: Call, settings: NetconfTlsOptions, identity: TlsIdentity): Promise<TlsDevice> {
  const { socket, remote, lookUp } = call;
  const stream = new WithholdingStream(socket);
  let id = '';
  let shown: X509Certificate | undefined;
  try {
    const netconf = await connectNetconfTls({
      ...settings,
      stream,
      fingerprints: (certificate) => identity.mayBePinned((shown = certificate)),
      async serverIdentity(peer) {
        const verdict = await lookUp(() => identity.identify({ ...peer, remote })).catch((cause: unknown) => {
          throw SshError.from(
            cause,
            'HANDLER_FAILED',
            'A function threw when asked about a device, which was refused.',
          );
        });
        if (typeof verdict !== 'string') throw verdict;
        id = verdict;
        stream.release();
        return true;
      },
    });
    return { id, netconf, certificate: netconf.peer.certificate, remote };
  } catch (error) {
    stream.destroy();
    if (!(error instanceof SshError) || error instanceof UnknownTlsDeviceError) throw error;
    if (error.code === 'CERTIFICATE_REJECTED' && shown)
      throw new UnknownTlsDeviceError(shown, error.message, isCurrent(shown));
    throw error;
  }
}
