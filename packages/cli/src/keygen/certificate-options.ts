/** -O */
import { Failure } from '../failure.ts';

type Section = 'criticalOptions' | 'extensions';

/** What a user's certificate allows unless told otherwise. */
const PERMISSIONS = ['X11-forwarding', 'agent-forwarding', 'port-forwarding', 'pty', 'user-rc'];

/** A flag is set by the option of its own name. */
const FLAGS: readonly { section: Section; name: string; unsetBy: string }[] = [
  ...PERMISSIONS.map((what) => ({ section: 'extensions' as const, name: `permit-${what}`, unsetBy: `no-${what}` })),
  { section: 'extensions', name: 'no-touch-required', unsetBy: 'touch-required' },
  { section: 'criticalOptions', name: 'verify-required', unsetBy: 'no-verify-required' },
];

export function isKnownFlag(section: Section, name: string): boolean {
  return FLAGS.some((flag) => flag.section === section && flag.name === name);
}

export function certificateOptions(
  type: 'user' | 'host',
  options: readonly string[],
): Record<Section, Record<string, string>> {
  const sections = {
    criticalOptions: new Map<string, string>(),
    extensions: new Map(type === 'user' ? PERMISSIONS.map((what) => [`permit-${what}`, '']) : []),
  };
  for (const option of options) {
    const is = (word: string) => word.toLowerCase() === option.toLowerCase();
    const flag = FLAGS.find(({ name, unsetBy }) => is(name) || is(unsetBy));
    if (is('clear')) for (const { section, name } of FLAGS) sections[section].delete(name);
    else if (flag && is(flag.name)) sections[flag.section].set(flag.name, '');
    else if (flag) sections[flag.section].delete(flag.name);
    else {
      const { section, name, value } = readNamed(option);
      if (sections[section].has(name)) throw new Failure(`The certificate would have ${name} twice. Give it once.`);
      sections[section].set(name, value);
    }
  }
  return {
    criticalOptions: Object.fromEntries(sections.criticalOptions),
    extensions: Object.fromEntries(sections.extensions),
  };
}

function readNamed(option: string): { section: Section; name: string; value: string } {
  const [, known, text] = /^(force-command|source-address)=(.+)$/is.exec(option) ?? [];
  if (known && text) return { section: 'criticalOptions', name: known.toLowerCase(), value: text };
  const [, kind, name, value = ''] = /^(critical|extension):([^=]+)(?:=(.*))?$/is.exec(option) ?? [];
  if (kind && name) return { section: /^c/i.test(kind) ? 'criticalOptions' : 'extensions', name, value };
  throw new Failure(
    `Cannot read the certificate option "${option}". Give one such as clear, no-pty, force-command=COMMAND, ` +
      'source-address=RANGES or extension:NAME=VALUE.',
  );
}
