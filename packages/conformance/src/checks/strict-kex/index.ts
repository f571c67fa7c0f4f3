import type { Check } from '../../check.ts';

export const strictKexChecks: readonly Check[] = [];
