import type { WatchedConnection } from '@hawser/ssh';
import { formatMessage, type TracedMessage } from '@hawser/wire';
import { formatPeer } from '../address.ts';

/** A longer message gets a line for each field. */
const WIDTH = 100;

/** With `several`, each line starts with its connection's number, and one line says whose that is. */
export function tracePrinter(print: (text: string) => void, { several }: { several: boolean }) {
  const introduced = new WeakSet<WatchedConnection>();
  return (message: TracedMessage, connection: WatchedConnection): void => {
    const lines = linesOf(message);
    const { number, dialled, remote } = connection;
    if (several && remote && !introduced.has(connection)) {
      introduced.add(connection);
      lines.unshift(`Connection ${dialled ? 'to' : 'from'} ${formatPeer(remote)}`);
    }
    print(lines.map((line) => (several ? `[${number}] ${line}` : line)).join('\n'));
  };
}

function linesOf(message: TracedMessage): string[] {
  const arrow = message.direction === 'sent' ? '-->' : '<--';
  const whole = `${arrow} ${formatMessage(message)}`;
  if (whole.length <= WIDTH) return [whole];
  const fields = message.fields.map((field) => formatMessage({ ...message, name: '     ', fields: [field] }));
  return [`${arrow} ${message.name}`, ...fields];
}
