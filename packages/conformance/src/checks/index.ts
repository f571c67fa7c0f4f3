import type { Check } from '../check.ts';
import { connectionChecks } from './connection/index.ts';
import { kexChecks } from './kex/index.ts';
import { strictKexChecks } from './strict-kex/index.ts';
import { transportChecks } from './transport/index.ts';
import { userauthChecks } from './userauth/index.ts';

export function allChecks(): Check[] {
  return [...transportChecks, ...kexChecks, ...strictKexChecks, ...userauthChecks, ...connectionChecks];
}
