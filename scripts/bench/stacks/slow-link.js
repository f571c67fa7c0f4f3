// A proxy that delays each direction by half of a round trip. It never stops reading, so only SSH's window limits
// what is on the way.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const SOCKET = { noDelay: true, allowHalfOpen: true };

let lastClient;

/** Each end counts the longest chain of crossings that has reached it, which the speed of neither end changes. */
function carry(from, to, delay) {
  // Timers of one length fire in the order that they were set.
  const later = (action) => setTimeout(action, delay);
  from.socket.on('data', (chunk) => {
    const crossings = (from.crossingsAtLastWrite = from.crossings) + 1;
    later(() => {
      to.crossings = Math.max(to.crossings, crossings);
      to.socket.write(chunk);
    });
  });
  from.socket.on('end', () => later(() => to.socket.end())).on('error', () => later(() => to.socket.destroy()));
}

export async function serve({ port, roundTrip }) {
  const listener = createServer(SOCKET, async (socket) => {
    // TCP's handshake: the client may send after two crossings, and the server hears of it after three.
    const [client, server] = [{ socket: socket.on('error', () => undefined), crossings: 2 }, { crossings: 3 }];
    lastClient = client;
    await sleep(roundTrip);
    setTimeout(() => {
      server.socket = connect({ host: '127.0.0.1', port, ...SOCKET });
      carry(server, client, roundTrip / 2);
    }, roundTrip / 2);
    carry(client, server, roundTrip / 2);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  return listener.address().port;
}

/** How many the latest client had waited for when it sent its last message. */
export const roundTrips = () => lastClient.crossingsAtLastWrite / 2;
