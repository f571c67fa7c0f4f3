/** The NETCONF client is the TLS client (RFC 7589 §2), whoever dialled. */
import { once } from 'node:events';
import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { numberOption, optionGroup, printable, SshError } from '@hawser/wire';
import { openNetconf, type NetconfClient, type NetconfOptions } from '../../client/client.ts';
import { readCredentials, TLS_OPTIONS, TLS_PORT, type TlsOptions } from './credentials.ts';
import { checkStream, clientHandshake, inTime, judged, tlsFailure } from './handshake.ts';
import { checkServerName, rejected, verifyPeer, type TlsPeer } from './peer.ts';

export interface NetconfTlsOptions extends TlsOptions, NetconfOptions {
  readonly host?: string;
  /** Default 6513. */
  readonly port?: number;
  /** In place of dialling: a socket or other Duplex, which is closed with the session or on a failure. */
  readonly stream?: Duplex;
  /**
   * The name or address that the server's certificate must have. Default: `host`. Or a function that judges the
   * certificate once it has passed validation; only true accepts.
   */
  readonly serverIdentity?: string | ((peer: TlsPeer) => boolean | Promise<boolean>);
}

/** Opens a NETCONF session over TLS. Nothing is sent in it until the server has been verified. */
export async function connectNetconfTls(
  options: NetconfTlsOptions,
): Promise<NetconfClient & { readonly peer: TlsPeer }> {
  const { host, signal, serverIdentity: identity = host } = options;
  const stream = checkStream(options.stream ?? new Socket());
  const { credentials, port } = checkOptions(options, stream);

  async function judge(peer: TlsPeer): Promise<TlsPeer> {
    if (typeof identity === 'function') {
      const verdict: unknown = await new Promise((resolve) => resolve(identity(peer))).catch((cause: unknown) => {
        throw SshError.from(cause, 'HANDLER_FAILED', 'serverIdentity threw, so the server was refused.');
      });
      if (verdict !== true) throw rejected('server', peer.certificate, 'was refused by serverIdentity');
    } else if (options.serverIdentity !== undefined || !credentials.pins.some((matches) => matches(peer.certificate))) {
      // A pinned certificate need not name the host (RFC 6125 §6.6.2).
      checkServerName(peer.certificate, identity ?? '');
    }
    return peer;
  }

  const { tls, peer } = await inTime(stream, { timeout: credentials.timeout, signal }, async () => {
    if (!options.stream && stream instanceof Socket) await dial(stream, host ?? '', port);
    const tls = await clientHandshake(stream, credentials, typeof identity === 'string' ? identity : host);
    return { tls, peer: await judged(tls, () => judge(verifyPeer(tls, 'server', credentials))) };
  });
  try {
    const { timeout, versions, capabilities, maxMessageBytes } = options;
    return Object.assign(await openNetconf(tls, { timeout, signal, versions, capabilities, maxMessageBytes }), {
      peer,
    });
  } catch (error) {
    // Where a session had begun, its close_notify is on the way already.
    if (!tls.writableEnded) tls.destroy();
    throw beforeHello(error);
  }
}

function checkOptions(options: NetconfTlsOptions, stream: Duplex) {
  const { host, serverIdentity: identity = host } = options;
  try {
    optionGroup('argument of connectNetconfTls', options, [
      ...TLS_OPTIONS,
      'host',
      'port',
      'stream',
      'serverIdentity',
      'timeout',
      'signal',
      'versions',
      'capabilities',
      'maxMessageBytes',
    ]);
    const credentials = readCredentials(options);
    if (!options.stream && (typeof host !== 'string' || host === ''))
      throw new SshError('INVALID_ARGUMENT', 'Say where the server is, with the option host or stream.');
    const isGiven = typeof identity === 'function' || (typeof identity === 'string' && identity !== '');
    if (!isGiven && (identity !== undefined || credentials.anchors.length > 0))
      throw new SshError('INVALID_ARGUMENT', 'Say which server to expect: serverIdentity is a name or a function.');
    return { credentials, port: numberOption('port', options.port, TLS_PORT, 1, 65535) };
  } catch (error) {
    stream.destroy();
    throw error;
  }
}

async function dial(socket: Socket, host: string, port: number): Promise<void> {
  try {
    await once(socket.connect(port, host), 'connect');
  } catch (cause) {
    const { code = 'no reason was given' } = cause as NodeJS.ErrnoException;
    const problem = code === 'ECONNREFUSED' ? `nothing is listening there (${code})` : code;
    throw new SshError('CONNECT_FAILED', `Could not connect to ${printable(host)} port ${port}: ${problem}.`, {
      cause,
    });
  }
}

/** A server judges our certificate after our side of the handshake is over, and may hang up without an alert. */
function beforeHello(error: unknown): unknown {
  if (!(error instanceof SshError) || !['CONNECTION_LOST', 'DISCONNECTED'].includes(error.code)) return error;
  const failure = tlsFailure(error.cause);
  if (failure.code !== 'CONNECTION_LOST') return failure;
  const message =
    'The server hung up before its <hello>. It may not trust our certificate, or have no user name for it.';
  return new SshError('CONNECTION_LOST', message, { cause: error });
}
