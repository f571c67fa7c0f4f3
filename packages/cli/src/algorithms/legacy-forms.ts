/** The X.509 and hmac-* host key algorithms that sign with SHA-1. Only `call-home` and `manage` have a use for them. */
import type { SignatureAlgorithm } from '@hawser/keys';
import { loadLegacyForms, namesOf } from './catalogue.ts';
import type { Choice } from './choice.ts';

export type Form = 'x509v3' | 'hmac';

/** Those that --legacy turns on. A list that takes ssh-rsa or ssh-dss away takes its forms with it. */
export async function legacyForms(form: Form, { legacy, options }: Choice): Promise<SignatureAlgorithm[]> {
  if (!legacy) return [];
  const allowed = namesOf(options.algorithms.hostKey).map((plain) => `${form}-${plain}`);
  return (await loadLegacyForms()).filter(({ name }) => allowed.includes(name));
}

/** `plain` is ssh-rsa or ssh-dss. */
export function howToAllowForm(form: string, plain: string): string {
  return `To allow ${form}-${plain}, which is obsolete, pass --legacy, and leave ${plain} among the HostKeyAlgorithms.`;
}
