/** The fields of a message that a newcomer learns from. `hawser ssh -v` shows them all. */
import { PublicKey } from '@hawser/keys';
import { printable, type TracedField, type TracedMessage } from '@hawser/wire';

const TELLING: Readonly<Record<string, readonly string[]>> = {
  KEXINIT: ['kex', 'hostKey', 'cipherClientToServer'],
  KEX_HYBRID_INIT: ['clientKey'],
  KEX_HYBRID_REPLY: ['hostKey', 'serverKey', 'signature'],
  EXT_INFO: ['extensions'],
  SERVICE_REQUEST: ['service'],
  USERAUTH_REQUEST: ['username', 'method', 'key', 'signature'],
  CHANNEL_OPEN: ['channelType', 'window'],
  CHANNEL_REQUEST: ['name', 'command', 'subsystem', 'status'],
  CHANNEL_DATA: ['data'],
  DISCONNECT: ['description'],
};

export function tellingFields({ name, fields }: TracedMessage): string[] {
  return fields.filter((field) => TELLING[name]?.includes(field.name)).map((field) => `${field.name}=${show(field)}`);
}

function show({ name, value }: TracedField): string {
  if (Array.isArray(value)) {
    const [first = ''] = (value as (string | { name: string })[]).map((item) =>
      typeof item === 'string' ? item : item.name,
    );
    return printable(first) + (value.length > 1 ? ` (+${value.length - 1} more)` : '');
  }
  if (!(value instanceof Uint8Array)) return printable(String(value));
  if (name === 'hostKey' || name === 'key') return PublicKey.fromBlob(value).fingerprint();
  return name === 'data' ? showData(value) : `(${value.length} bytes)`;
}

/** Of a NETCONF message, only its first elements. */
function showData(bytes: Uint8Array): string {
  const text = new TextDecoder().decode(bytes);
  const tags = [...text.matchAll(/<([\w-]+)/g)].slice(0, 2).map(([start]) => `${start}>`);
  return printable(tags.length > 0 ? `${tags.join('')}… (${bytes.length} bytes)` : JSON.stringify(text));
}
