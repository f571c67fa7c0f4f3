/** The flags that stand for an option of ssh_config. */
import { UsageError } from '../../failure.ts';
import type { Flag } from '../getopt.ts';
import type { Override } from './options.ts';

/** Like -o, these yield to an earlier value, or add to it. */
const FIRST_WINS: Readonly<Record<string, string>> = {
  B: 'BindInterface',
  b: 'BindAddress',
  D: 'DynamicForward',
  i: 'IdentityFile',
  J: 'ProxyJump',
  L: 'LocalForward',
  l: 'User',
  P: 'Tag',
  p: 'Port',
  R: 'RemoteForward',
  S: 'ControlPath',
};

/** These override all that came before. */
const LAST_WINS: Readonly<Record<string, string>> = { c: 'Ciphers', e: 'EscapeChar', m: 'MACs' };

/** Likewise, with values of their own. */
const SWITCHES: Readonly<Record<string, readonly string[]>> = {
  2: [],
  4: ['AddressFamily inet'],
  6: ['AddressFamily inet6'],
  A: ['ForwardAgent yes'],
  a: ['ForwardAgent no'],
  C: ['Compression yes'],
  f: ['ForkAfterAuthentication yes', 'StdinNull yes'],
  g: ['GatewayPorts yes'],
  k: ['GSSAPIDelegateCredentials no'],
  N: ['RequestTTY no', 'SessionType none'],
  n: ['StdinNull yes'],
  q: ['LogLevel quiet'],
  s: ['SessionType subsystem'],
  T: ['RequestTTY no'],
  W: ['RequestTTY no', 'SessionType none'],
  X: ['ForwardX11 yes'],
  x: ['ForwardX11 no'],
  Y: ['ForwardX11 yes', 'ForwardX11Trusted yes'],
};

/** These have no option, and are read from the flags themselves. */
const OTHERS = ['E', 'F', 'G'];

/** The winner first. `beforeHost` is how many of the flags stood before the destination. */
export function overridesOf(flags: readonly Flag[], beforeHost: number): Override[] {
  const overrides: Override[] = [];
  let tty = 'auto';
  let verbosity = 0;
  for (const [index, { letter, value }] of flags.entries()) {
    const source = `-${letter}`;
    const place = { source, afterDestination: index >= beforeHost };
    const [first, last, lines] = [FIRST_WINS[letter], LAST_WINS[letter], SWITCHES[letter]];
    if (letter === 't') tty = tty === 'auto' ? 'yes' : 'force';
    if (letter === 'T') tty = 'auto';

    if (letter === 'o') overrides.push({ line: value, ...place });
    else if (letter === 't') overrides.unshift(`RequestTTY ${tty}`);
    else if (letter === 'v') overrides.unshift(...verbosityOverrides(++verbosity));
    else if (first) overrides.push({ keyword: first, value, ...place });
    else if (last) overrides.unshift({ keyword: last, value, source });
    else if (lines) overrides.unshift(...lines);
    else if (!OTHERS.includes(letter)) {
      throw new UsageError(`The flag ${source} is not supported. See 'hawser ssh --help'.`);
    }
  }
  return overrides;
}

export function verbosityOverrides(count: number): Override[] {
  return count > 0 ? [`LogLevel debug${Math.min(count, 3)}`] : [];
}
