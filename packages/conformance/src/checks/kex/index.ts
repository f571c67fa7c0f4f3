import type { Check } from '../../check.ts';
import { curveChecks } from './curve25519.ts';
import { diffieHellmanChecks } from './diffie-hellman.ts';
import { ecdhChecks } from './ecdh.ts';
import { groupExchangeChecks } from './group-exchange.ts';
import { hostKeyFormatChecks } from './host-key-formats.ts';
import { hostKeyVerificationChecks } from './host-key-verification.ts';
import { hybridChecks } from './hybrid.ts';
import { derivationChecks } from './key-derivation.ts';
import { methodNameChecks } from './method-names.ts';

export const kexChecks: readonly Check[] = [
  ...hostKeyFormatChecks,
  ...hostKeyVerificationChecks,
  ...derivationChecks,
  ...diffieHellmanChecks,
  ...groupExchangeChecks,
  ...ecdhChecks,
  ...curveChecks,
  ...hybridChecks,
  ...methodNameChecks,
];

const NOT_OFFERED = 'An algorithm may be implemented and turned off, which looks the same from outside.';

export const kexUncovered = [
  {
    section: 'RFC 4253 §6.5, §6.6; RFC 5656 §10; RFC 8332 §3; RFC 8709 §3; RFC 9142 §4',
    says: 'Certain methods, curves and host key algorithms must or should be implemented.',
    why: NOT_OFFERED,
  },
  {
    section: 'RFC 4253 §6.6; RFC 5656 §5; RFC 8268 §3; RFC 8709; draft-ietf-sshm-mlkem-hybrid-kex §2.3.2',
    says: 'OpenPGP keys, ECMQV, groups 15 and 17, Ed448 and ML-KEM-1024 work as specified.',
    why: 'The suite does not speak them.',
  },
  {
    section: 'RFC 4253 §8; RFC 4419 §6.2; RFC 5656 §9',
    says: 'Private values are random, long enough and erased, and the exchange hash is kept secret.',
    why: 'Only a value that is used twice shows from outside.',
  },
  {
    section: 'RFC 8268 §4; RFC 4419 §3',
    says: 'A client refuses an f of p − 1.',
    why: 'The secret then hangs on its exponent, so a client that took the value would refuse our signature half the time.',
  },
  {
    section: 'RFC 5656 §4',
    says: 'A client refuses an ephemeral point that is not on the curve.',
    why: 'We cannot know the secret that it would get, so it would refuse our signature either way.',
  },
  {
    section: 'RFC 5656 §3.1, §4',
    says: 'A point may be compressed.',
    why: 'The suite sends none, since OpenSSH refuses them. It reads those of a target, except in a hybrid, which is then skipped.',
  },
  {
    section: 'RFC 4419 §3',
    says: 'Groups of 1,024 to 8,192 bits should be supported.',
    why: 'RFC 9142 forbids the smallest, and which of the others a server holds is its own policy.',
  },
  {
    section: 'RFC 8731 §3.1; draft-ietf-sshm-mlkem-hybrid-kex §2.4',
    says: 'A server encodes an X25519 secret that starts with a zero byte as specified.',
    why: 'A server draws its key last, so it would take hundreds of connections to meet one.',
  },
  {
    section: 'RFC 8332 §5.2; RFC 9142 §3.4',
    says: 'ssh-rsa is turned off once its successors are widespread, and diffie-hellman-group14-sha1 is listed last.',
    why: 'The first is left to the implementer, and the second is advice with no requirement level.',
  },
];
