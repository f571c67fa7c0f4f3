import type { PacketRecord } from '../src/html/page-data.ts';
import { article, explanation } from './article.ts';
import { dissection } from './dissection.ts';
import { element } from './dom.ts';
import type { Message } from './entries.ts';
import { counted } from './wording.ts';

export function messageView(message: Message): HTMLElement {
  const { kind, sender, sequence, packet } = message;
  const facts = [
    sender === 'client' ? 'Client → server' : 'Server → client',
    packet?.[0] ? 'encrypted' : 'in the clear',
    ...(packet ? [`sequence number ${sequence}`] : []),
  ];
  return article(
    message,
    facts,
    explanation(kind.text, kind.section),
    kind.variant && explanation(kind.variant.text, kind.variant.section, kind.variant.name),
    dissection(message),
    packet !== null && packetView(packet, message.payload[0]),
  );
}

/** RFC 4253 §6 */
function packetView([, compressed, length, padding, mac, checked]: PacketRecord, inflated: number): HTMLElement {
  const part = (name: string, size: number, selector = 'li') =>
    element(selector, element('b', name), element('span', counted(size, 'byte')));
  return element(
    'section',
    element('h3', `The packet around it, ${counted(length, 'byte')}`),
    element(
      'ol.packet',
      part('packet length', 4),
      part('padding length', 1),
      part(compressed ? `payload, compressed from ${inflated}` : 'payload', length - 5 - padding - mac, 'li.payload'),
      part('padding', padding),
      mac > 0 && part(checked ? 'MAC, verified' : 'MAC, not checked', mac),
    ),
  );
}
