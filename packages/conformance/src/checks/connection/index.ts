import type { Check } from '../../check.ts';

export const connectionChecks: readonly Check[] = [];
