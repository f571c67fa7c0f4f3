import type { Check } from '../../check.ts';
import { extInfoChecks } from './ext-info.ts';
import { interactiveChecks } from './interactive.ts';
import { passwordChecks } from './password.ts';
import { publicKeyChecks } from './publickey.ts';
import { requestChecks } from './requests.ts';
import { responseChecks } from './responses.ts';
import { rsaChecks } from './rsa.ts';

export const userauthChecks: readonly Check[] = [
  ...requestChecks,
  ...responseChecks,
  ...publicKeyChecks,
  ...passwordChecks,
  ...interactiveChecks,
  ...rsaChecks,
  ...extInfoChecks,
];

// prettier-ignore
export const userauthUncovered: readonly { section: string; says: string; why: string }[] = ([
  ['RFC 4252 §4', 'A server disconnects a client that has not logged in after some time.', 'The recommended time is ten minutes.'],
  ['RFC 4252 §5', 'A server forgets partial success when the user changes.', 'It needs two accounts, each with two factors.'],
  ['RFC 4252 §5.1', 'A server lists only useful methods, and none that is already done.', 'What is useful, or due again, is its own policy.'],
  ['RFC 4252 §5.1', 'A client waits for the answer to one request before it sends the next.', 'The paragraph before allows it not to.'],
  ['RFC 4252 §6', 'A server disconnects at an unknown message numbered 80 or more before the login.', 'RFC 4253 §11.4 asks for UNIMPLEMENTED instead.'],
  ['RFC 4252 §8', 'A server lets no expired password in, and answers a change of password.', 'It would alter the account.'],
  ['RFC 4252 §8, RFC 4256 §3.4', 'Passwords and user names are normalised before they are compared.', 'It needs an account made for the purpose.'],
  ['RFC 4252 §8', 'Passwords are off where there is no encryption or no MAC.', 'The suite does not speak the "none" cipher or MAC.'],
  ['RFC 4252 §9', "A hostbased signature holds, and the client host's user is allowed in.", 'It needs a host key that the server trusts.'],
  ['RFC 4256 §3.1', 'A server uses the language that was asked for, and a client sends only submethods that its user chose.', 'Neither can be told from the bytes.'],
  ['RFC 4256 §3.3', 'A client shows each text in full, masks what is typed, and passes on empty responses.', "It happens on the user's terminal."],
  ['RFC 4256 §3.4', 'Responses are in the order of the prompts.', 'It needs a client that is told a different answer for each.'],
  ['RFC 8332 §5.3', 'A verifier compares the whole padded block, and does not parse it.', 'It needs raw RSA, which a signing key does not offer.'],
  ['RFC 8308 §2.4', 'A second EXT_INFO replaces the first.', 'No extension that the suite speaks has an effect after the login.'],
  ['RFC 8308 §3.1', 'server-sig-algs names every algorithm that is accepted, for any key.', 'Only those of the given key can be tried.'],
  ['RFC 8308 §3.2 to §3.4', 'The rules of delay-compression, no-flow-control and elevation.', 'The suite does not speak these optional extensions.'],
] as const).map(([section, says, why]) => ({ section, says, why }));
