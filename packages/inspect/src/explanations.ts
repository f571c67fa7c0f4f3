/** What each message is for, in plain words. */
import {
  CHANNEL_REQUESTS,
  CHANNEL_TYPES,
  GLOBAL_REQUESTS,
  METHODS,
  type Explanation,
} from './explanations-variants.ts';
import type { MessageFound } from './findings.ts';

const REPLY =
  'It names its host key, and signs the exchange hash with it: that shows who is at the other end, and that nobody altered the negotiation.';

const MESSAGES: Readonly<Record<string, string>> = {
  DISCONNECT:
    'The sender is ending the connection, and says why. Nothing may follow in either direction, and every open channel ends with it.',
  IGNORE:
    'Filler that the receiver throws away. It can keep a quiet link open, or blur the sizes and timing that an eavesdropper sees.',
  UNIMPLEMENTED:
    'The sender did not know the number of a message, and names that packet by its sequence number. The connection goes on, which is how SSH can gain new messages.',
  DEBUG: 'A remark for whoever is troubleshooting. It changes nothing, and the receiver need not show it.',
  SERVICE_REQUEST:
    'The link is now encrypted and the server is known, so the client asks for the next layer by name. That is nearly always ssh-userauth, the login.',
  SERVICE_ACCEPT: 'The server agrees to run the service that was asked for. To refuse, it would have disconnected.',
  EXT_INFO:
    'The sender lists the extensions that it has, now that nobody else can read them. The usual one is server-sig-algs, which tells a client what kinds of signature it can log in with.',
  KEXINIT:
    'The sender lists the algorithms that it can use, favourites first. Both ends apply one rule to the two lists, so they agree without another message. Sent again later, it starts a change of keys.',
  NEWKEYS:
    'This is the last packet that the sender protects in the old way. From its next one on, it uses the keys just derived. Each direction switches on its own.',
  KEXDH_INIT:
    'The client picks a secret x and sends e = gˣ mod p, in a group that both ends know by name. An eavesdropper cannot work back from e to x.',
  KEXDH_REPLY: `The server picks a secret y and sends f = gʸ mod p. Each end raises the other’s value to its own secret, and both arrive at K. ${REPLY}`,
  KEX_DH_GEX_REQUEST:
    'In this method the server chooses the Diffie-Hellman group. The client says how many bits the prime should have: at least, ideally, and at most.',
  KEX_DH_GEX_REQUEST_OLD:
    'The early form of the request for a Diffie-Hellman group. It gives only the size of prime that the client would like, with no bounds.',
  KEX_DH_GEX_GROUP:
    'The server’s choice of group: a prime p and a generator g. Both enter the exchange hash, so the server’s signature will cover them.',
  KEX_DH_GEX_INIT: 'The client picks a secret x and sends e = gˣ mod p, in the group that the server has just chosen.',
  KEX_DH_GEX_REPLY: `The server picks a secret y and sends f = gʸ mod p, from which the client reaches the same secret K. ${REPLY}`,
  KEX_ECDH_INIT:
    'The client makes a key pair for this exchange alone, and sends the public half. Since the private half is then thrown away, a host key stolen later cannot unlock this traffic.',
  KEX_ECDH_REPLY: `The server answers with a one-time value of its own, and now both ends can compute the secret K, which never crosses the wire. ${REPLY}`,
  KEX_HYBRID_INIT:
    'The client sends two one-time public keys, end to end: a post-quantum one and one on an elliptic curve. An attacker would have to break both.',
  KEX_HYBRID_REPLY: `The server sends a secret sealed to the client’s post-quantum key, and a curve key of its own. The two secrets are hashed together into K. ${REPLY}`,
  USERAUTH_REQUEST:
    'The client tries to log in, naming a user, the service that it wants afterwards, and a method. Each attempt repeats all three.',
  USERAUTH_FAILURE:
    'The login is not complete, and these methods are worth trying next. With partial success, the last attempt was good but the server wants another proof as well.',
  USERAUTH_SUCCESS:
    'The user is logged in. The connection layer starts here, and so does compression, if the ends chose the kind that waits for a login.',
  USERAUTH_BANNER:
    'Text for the user to read before logging in, such as a legal notice. The server chooses it, so a client should strip control characters before showing it.',
  USERAUTH_PK_OK:
    'The server would accept this key. That proves nothing yet, since anyone can know a public key: the client must ask again, with a signature.',
  USERAUTH_PASSWD_CHANGEREQ:
    'The password has expired, or the new one will not do. The client can send the old password with a new one, or try another method.',
  USERAUTH_INFO_REQUEST:
    'The server puts questions to the user, such as a one-time code, and says for each whether the answer may be shown as it is typed. There can be several rounds.',
  USERAUTH_INFO_RESPONSE: 'The user’s answers: one for each question, in the same order.',
  GLOBAL_REQUEST:
    'A request about the whole connection and not one channel. Replies carry no id, so they must come in the order of the requests.',
  REQUEST_SUCCESS:
    'Yes to the oldest global request that still awaits a reply. If that asked to listen on port 0, this carries the port that was chosen.',
  REQUEST_FAILURE:
    'No to the oldest global request that still awaits a reply. After a keepalive this is the normal answer: any reply shows that the peer is there.',
  CHANNEL_OPEN:
    'The sender asks for a channel: one of many two-way streams that share this connection. It gives its own number for the channel, and says how much data it is ready to take.',
  CHANNEL_OPEN_CONFIRMATION:
    'The channel is open. Each end has its own number for it, and every later message uses the receiver’s. This end, too, says how much data it is ready to take.',
  CHANNEL_OPEN_FAILURE: 'The channel was refused, for the reason given. The connection and its other channels go on.',
  CHANNEL_WINDOW_ADJUST:
    'The sender has room for this many more bytes on the channel. Nobody may send beyond that allowance, so a slow reader holds up only its own channel.',
  CHANNEL_DATA:
    'Bytes on a channel: keystrokes, a program’s output, or forwarded traffic. SSH does not look inside, and takes their count off the receiver’s window.',
  CHANNEL_EXTENDED_DATA:
    'Bytes on a side stream of the channel. Type 1, the only one defined, is standard error. They draw on the same window as ordinary data.',
  CHANNEL_EOF:
    'The sender has no more data for this channel. The other direction stays open, and requests, such as an exit status, can still follow.',
  CHANNEL_CLOSE:
    'The sender is done with the channel. The other end must answer in kind, unless it already has; only then can the channel’s numbers be used again.',
  CHANNEL_REQUEST: 'A request about one channel. It takes nothing from the window, and gets a reply only if it asks.',
  CHANNEL_SUCCESS: 'Yes to the oldest request on this channel that still awaits a reply.',
  CHANNEL_FAILURE:
    'No to the oldest request on this channel that still awaits a reply: it was refused, or not understood. The channel stays open.',
};

/** By message: the field that says which kind it is, and the kinds. */
const VARIANTS: Readonly<Record<string, readonly [string, Readonly<Record<string, Explanation>>]>> = {
  USERAUTH_REQUEST: ['method', METHODS],
  GLOBAL_REQUEST: ['name', GLOBAL_REQUESTS],
  CHANNEL_OPEN: ['channelType', CHANNEL_TYPES],
  CHANNEL_REQUEST: ['name', CHANNEL_REQUESTS],
};

export const IDENTIFICATION: Explanation = {
  text: 'Each end opens with one line of plain text that names the protocol version and its software. Both lines later enter the exchange hash, so a change to either is caught. A server may send other lines first.',
  section: 'RFC 4253 §4.2',
};

/** Undefined for a message that we do not know. */
export function explainMessage(name: string): string | undefined {
  return Object.hasOwn(MESSAGES, name) ? MESSAGES[name] : undefined;
}

/** The login method, request or channel type that a message names, if we know it. */
export function explainVariant({
  name,
  fields,
}: Pick<MessageFound, 'name' | 'fields'>): (Explanation & { readonly name: string }) | undefined {
  const variants = Object.hasOwn(VARIANTS, name) ? VARIANTS[name] : undefined;
  if (!variants) return undefined;
  const [selector, known] = variants;
  const chosen = fields.find((field) => field.name === selector)?.value;
  if (typeof chosen !== 'string' || !Object.hasOwn(known, chosen)) return undefined;
  const explanation = known[chosen];
  return explanation && { name: chosen, ...explanation };
}
