import type { Check } from '../../check.ts';
import { additionalMessageChecks } from './additional-messages.ts';
import { binaryPacketChecks } from './binary-packet.ts';
import { compressionChecks } from './compression.ts';
import { dataTypeChecks } from './data-types.ts';
import { disconnectionChecks } from './disconnection.ts';
import { displayedTextChecks } from './displayed-text.ts';
import { encryptionChecks } from './encryption.ts';
import { guessingChecks } from './guessing.ts';
import { identificationChecks } from './identification.ts';
import { integrityChecks } from './integrity.ts';
import { negotiationChecks } from './negotiation.ts';
import { reExchangeChecks } from './re-exchange.ts';
import { serviceRequestChecks } from './service-request.ts';

export { transportUncovered } from './uncovered.ts';

export const transportChecks: readonly Check[] = [
  ...dataTypeChecks,
  ...identificationChecks,
  ...binaryPacketChecks,
  ...compressionChecks,
  ...encryptionChecks,
  ...integrityChecks,
  ...negotiationChecks,
  ...guessingChecks,
  ...reExchangeChecks,
  ...serviceRequestChecks,
  ...disconnectionChecks,
  ...additionalMessageChecks,
  ...displayedTextChecks,
];
