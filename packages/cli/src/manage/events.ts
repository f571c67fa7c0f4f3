/** What a manager has to tell, and its two forms. The fields are documented in docs/cli.md. */
import type { Address } from '@hawser/ssh';
import { printable } from '@hawser/wire';
import { formatAddress, formatPeer } from '../address.ts';

export interface Peer {
  readonly id?: string | undefined;
  readonly remote: Address | undefined;
}

interface Reason {
  readonly code: string;
  readonly message: string;
}

export type Event =
  | { readonly event: 'listening'; readonly address: string; readonly port: number }
  | (Peer &
      (
        | { readonly event: 'connected'; readonly fingerprint: string }
        | ({ readonly event: 'disconnected'; readonly inOrder: boolean } & Reason)
        | { readonly event: 'replaced' | 'done' }
        | { readonly event: 'unknown'; readonly fingerprint: string; readonly enrol?: string; readonly message: string }
        | ({ readonly event: 'refused' | 'error' } & Reason)
        | { readonly event: 'notice'; readonly message: string }
        | { readonly event: 'output'; readonly stream: 'stdout' | 'stderr'; readonly text: string }
        | { readonly event: 'exit'; readonly exitCode: number | null; readonly exitSignal: string | null }
        | { readonly event: 'reply'; readonly text: string }
      ));

/** JSON itself escapes only C0 controls. The others, and the marks that reorder text, would reach a terminal. */
export function asJson(event: Event): string {
  const { event: name, id, remote, ...details } = { id: undefined, remote: undefined, ...event };
  const fields = { time: new Date().toISOString(), event: name, id, ...remote, ...details };
  const escape = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(fields).replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, escape);
}

export interface Line {
  /** Presence is a result only where there is no other. */
  readonly kind: 'result' | 'presence' | 'note';
  readonly text: string;
}

export function asText(event: Event): Line[] {
  if (event.event === 'listening')
    return [{ kind: 'note', text: `Listening on ${formatAddress(event.address, event.port)}` }];
  const from = formatPeer(event.remote);
  const label = event.id === undefined ? `Call from ${from}` : printable(event.id);
  const line = (kind: Line['kind'], text: string) => ({
    kind,
    text: `${label}: ${printable(text, { maxLength: 8192 })}`,
  });
  const whole = (kind: Line['kind'], text: string) => ({
    kind,
    text: `${label}: ${printable(text, { multiline: true })}`,
  });

  switch (event.event) {
    case 'connected':
      return [line('presence', `connected from ${from}`)];
    case 'disconnected':
      return [...(event.inOrder ? [] : [line('note', event.message)]), line('presence', 'disconnected')];
    case 'replaced':
      return [
        line('presence', `called again, so the connection from ${from} was closed`),
        line(
          'note',
          'If this keeps happening, two devices have this id, or one device has two applications that call here.',
        ),
      ];
    case 'output':
      return [whole(event.stream === 'stdout' ? 'result' : 'note', event.text)];
    case 'reply':
      return event.text.split('\n').map((text) => whole('result', text));
    case 'exit':
      if (event.exitSignal !== null) return [line('note', `The command was killed by SIG${event.exitSignal}.`)];
      if (event.exitCode === null) return [line('note', 'The command ended without a status.')];
      return event.exitCode === 0 ? [] : [line('note', `The command exited with ${event.exitCode}.`)];
    case 'done':
      return [];
    default:
      return [line('note', event.message)];
  }
}
