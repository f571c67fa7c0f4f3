/** The old SCP protocol, as a client. As with scp and cp, a copy goes into its target if that is a folder. */
import type { Client } from '@hawser/ssh';
import { checkLocalPath } from '../transfer/local-paths.ts';
import type { CopyOptions, TransferResult } from '../transfer/options.ts';
import { commandLine } from './command-line.ts';
import { Copy } from './copy.ts';
import { DiskDestination } from './disk-destination.ts';
import { fromDisk, nameOf } from './from-disk.ts';
import { fromServer } from './from-server.ts';
import { Request } from './request.ts';
import { ServerDestination } from './server-destination.ts';
import { Session } from './session.ts';

export interface ScpOptions extends CopyOptions {
  /** Has the server expand `*`, `?` and `[…]` in its source path. A backslash then makes the next character plain. */
  readonly wildcards?: boolean | undefined;
}

/** Unlike SFTP's `download`, it puts the copy into `local` if that is a folder. */
export async function scpDownload(
  client: Client,
  remote: string,
  local: string,
  options: ScpOptions = {},
): Promise<TransferResult> {
  const copy = new Copy(options);
  const line = commandLine('-f', remote, options);
  const disk = await DiskDestination.at(local, options.preserve);
  await during(client, line, copy, (session) => fromServer(session, new Request(remote, options), disk, copy));
  return copy.result;
}

/** Unlike SFTP's `upload`, it puts the copy into `remote` if that is a folder. Several local paths need one. */
export async function scpUpload(
  client: Client,
  local: string | readonly string[],
  remote: string,
  options: CopyOptions = {},
): Promise<TransferResult> {
  const copy = new Copy(options);
  const paths = [local].flat();
  paths.forEach(checkLocalPath);
  const { recursive, preserve } = options;
  const folder = paths.length > 1 || paths.some((path) => nameOf(path) === '');
  await during(client, commandLine('-t', remote, { recursive, preserve, folder }), copy, async (session) =>
    fromDisk(paths, await ServerDestination.on(session, remote), copy),
  );
  return copy.result;
}

/**
 * From one server to another, through this process and not its disk. The copy goes into `target` if that is a folder,
 * and a pattern needs one.
 */
export async function scpRelay(
  from: Client,
  source: string,
  to: Client,
  target: string,
  options: ScpOptions = {},
): Promise<TransferResult> {
  const copy = new Copy(options);
  const line = commandLine('-f', source, options);
  const request = new Request(source, options);
  const { recursive, preserve } = options;
  const folder = request.isPattern || !request.hasName;
  await during(to, commandLine('-t', target, { recursive, preserve, folder }), copy, async (receiver) => {
    const destination = await ServerDestination.on(receiver, target);
    await during(from, line, copy, (sender) => fromServer(sender, request, destination, copy));
  });
  return copy.result;
}

async function during(client: Client, line: string, copy: Copy, work: (session: Session) => Promise<void>) {
  const session = await Session.start(client, line, copy.options.signal);
  try {
    await work(session);
    await session.finish();
  } finally {
    session.close();
  }
}
