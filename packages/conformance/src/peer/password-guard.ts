import { encodeUtf8 } from '@hawser/wire';
import { latin1 } from './inbox.ts';
import { msg } from './messages.ts';

/** Also in a request that a check has bent out of shape. A user's name may be the password too, and is no secret. */
export function holdsPassword(payload: Uint8Array, password: string | undefined): boolean {
  const [number = 0] = payload;
  if (!password || number < 50 || number > 79) return false;
  const request = number === msg.UserauthRequest.number ? msg.UserauthRequest.tryDecode(payload) : undefined;
  return request?.method !== 'publickey' && latin1(request?.details ?? payload).includes(latin1(encodeUtf8(password)));
}
