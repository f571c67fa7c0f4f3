/** Names the messages of one connection, and hides their secrets. */
import { connectionDeclaration } from '@hawser/connection';
import { userauthDeclaration } from '@hawser/userauth';
import { MessageNumber, type Message } from '@hawser/wire';
import type { MessageFound } from '../findings.ts';
import { fieldsOf } from './fields.ts';

/** RFC 4252 §6: these numbers belong to the method. */
const FIRST_OF_METHOD = 60;
const METHODS_WITH_MESSAGES: readonly unknown[] = [
  'publickey',
  'publickey-hostbound-v00@openssh.com',
  'password',
  'keyboard-interactive',
];
const REMEMBERED_METHODS = 4;

type Described = Pick<MessageFound, 'number' | 'name' | 'section' | 'layer' | 'fields'>;

export class MessageDescriber {
  readonly #showSecrets: boolean;
  /** Of the latest login requests, the newest first. A client may send several before the first is answered. */
  #methods: string[] = [];

  constructor(showSecrets: boolean) {
    this.#showSecrets = showSecrets;
  }

  /** `own` is the declaration of one of the transport's messages. Secrets are zeroed in `payload`. */
  describe(payload: Uint8Array, own: Message<unknown> | undefined): Described {
    const number = payload[0] ?? 0;
    const layer = layerOf(number);
    const candidates = own ? [own] : this.#declarationsOf(number, layer);
    for (const declaration of candidates) {
      const fields = fieldsOf(declaration, payload, this.#showSecrets);
      if (!fields) continue;
      const method = number === MessageNumber.USERAUTH_REQUEST && fields.find(({ name }) => name === 'method')?.value;
      if (typeof method === 'string')
        this.#methods = [...new Set([method, ...this.#methods])].slice(0, REMEMBERED_METHODS);
      return { number, name: declaration.name, section: declaration.section, layer, fields };
    }

    // A damaged secret is still a secret, and a login method that we do not know may carry anything.
    const [likeliest] = candidates;
    const secret = likeliest ? Object.values(likeliest.fields).some((field) => field.secret) : layer === 'userauth';
    if (secret && !this.#showSecrets) payload.fill(0, 1);
    return { number, name: likeliest?.name ?? `message ${number}`, section: likeliest?.section, layer, fields: [] };
  }

  #declarationsOf(number: number, layer: Described['layer']): Message<unknown>[] {
    if (layer !== 'userauth') {
      const declaration = connectionDeclaration(number);
      return declaration ? [declaration] : [];
    }
    if (number >= FIRST_OF_METHOD && !METHODS_WITH_MESSAGES.includes(this.#methods[0])) return [];
    const methods =
      number >= FIRST_OF_METHOD
        ? this.#methods.filter((method) => METHODS_WITH_MESSAGES.includes(method))
        : [undefined];
    return methods.flatMap((method) => userauthDeclaration(number, method) ?? []);
  }
}

/** RFC 4251 §7 */
function layerOf(number: number): Described['layer'] {
  if (number < MessageNumber.KEXINIT) return 'transport';
  if (number < MessageNumber.USERAUTH_REQUEST) return 'key-exchange';
  return number < MessageNumber.GLOBAL_REQUEST ? 'userauth' : 'connection';
}
