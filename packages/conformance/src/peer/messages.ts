/** The stack's own declarations, under one name. */
import { connectionDeclaration, connectionMessages } from '@hawser/connection';
import { transportMessages, type KexMethod } from '@hawser/transport';
import { userauthDeclaration, userauthMessages } from '@hawser/userauth';
import { formatMessage, traceMessage, type Message } from '@hawser/wire';

export const msg = { ...transportMessages, ...userauthMessages, ...connectionMessages };

/** What gives numbers 30 to 49, and 60 to 79, their meaning. */
export interface Context {
  kex?: KexMethod;
  loginMethod?: string | undefined;
}

/** One line, without secrets, and safe to show. */
export function describePayload(payload: Uint8Array, { kex, loginMethod }: Context): string {
  const number = payload[0] ?? 0;
  const below: readonly Message<unknown>[] = [...Object.values(transportMessages), ...(kex?.messages ?? [])];
  const declaration =
    below.find((each) => each.number === number) ??
    userauthDeclaration(number, loginMethod) ??
    connectionDeclaration(number);
  const text = formatMessage(traceMessage('sent', 0, payload, declaration));
  return declaration && !declaration.tryDecode(payload) ? `${text} (malformed, ${payload.length} bytes)` : text;
}
