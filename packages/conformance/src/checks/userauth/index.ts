import type { Check } from '../../check.ts';

export const userauthChecks: readonly Check[] = [];
