import { kem } from './kem.ts';
import { keyExchange } from './key-exchange.ts';
import { netconfFraming } from './netconf-framing.ts';
import { packets } from './packets.ts';
import { hmacKeys, signatures } from './signatures.ts';
import { wireTypes } from './wire-types.ts';

/** The files that follow from the test keys alone, and the function that gives each. */
export const computed = {
  'wire-types': wireTypes,
  kem,
  'key-exchange': keyExchange,
  packets,
  signatures,
  'hmac-keys': hmacKeys,
  'netconf-framing': netconfFraming,
};
