// A whole login with no socket, timer or promise: two machines, and a loop that carries their bytes.
import { ClientMachine, generateKey, ServerMachine } from 'hawser';

const hostKey = await generateKey('ed25519');
const now = 0;

const trace = ({ direction, name }) => console.log(direction === 'sent' ? '→' : '←', name);
const client = new ClientMachine({ trace }, now);
const server = new ServerMachine({ hostKeys: [hostKey.publicKey], methods: ['password'] }, now);

function onClientEvent(event) {
  if (event.type === 'host-key') return event.key.equals(hostKey.publicKey) ? event.accept() : event.refuse();
  if (event.type === 'credentials') event.answer({ username: 'ada', passwordAttempts: 1 });
  if (event.type === 'password') event.answer('bowline');
  if (event.type === 'logged-in') console.log(`Logged in as ${event.username}`);
}

function onServerEvent(event) {
  if (event.type === 'sign') event.answer(hostKey.sign(event.data, event.algorithm));
  if (event.type === 'login') return event.credential.password === 'bowline' ? event.accept() : event.refuse();
}

/** Returns whether `from` had anything to say. */
function carry(from, onEvent, to) {
  for (let event = from.nextEvent(); event; event = from.nextEvent()) onEvent(event);
  const output = from.takeOutput();
  for (const bytes of output) to.receive(bytes, now);
  return output.length > 0;
}

while ([carry(client, onClientEvent, server), carry(server, onServerEvent, client)].includes(true));
