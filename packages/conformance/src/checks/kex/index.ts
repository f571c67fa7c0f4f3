import type { Check } from '../../check.ts';

export const kexChecks: readonly Check[] = [];
