/** The command line of ssh-keygen(1). */
import { Failure, UsageError } from '../failure.ts';
import { getopt, type Flag } from '../ssh/getopt.ts';

export const HELP = `Usage: hawser keygen [-q] [-t type] [-b bits] [-C comment] [-N passphrase] [-m format] [-f file]
       hawser keygen -p [-P old] [-N new] [-m format] [-f file]
       hawser keygen (-y | -l [-v] [-E hash] | -e [-m format] | -i | -r name | -L) [-f file]
       hawser keygen (-F host [-l] | -R host) [-f known_hosts]
       hawser keygen -s ca -I id [-h] [-n principals] [-V validity] [-z serial] [-O option] file...

Makes a key pair, unless one of these flags names another job:
  -p             change a private key's passphrase
  -y             print a private key's public key
  -l             print fingerprints; with -v, their pictures too
  -e             print a public key as RFC4716, or as -m PKCS8 or PEM
  -i             print a public key of any format as an OpenSSH line
  -r NAME        print the SSHFP records of a host key
  -F HOST        find a host, or [HOST]:PORT, in known_hosts
  -R HOST        remove a host from known_hosts, keeping a copy as FILE.old
  -s FILE        sign certificates with this private key
  -L             print what a certificate says

Keys:
  -f FILE        the file to read or write
  -t TYPE        ed25519 (the default), ecdsa or rsa
  -b BITS        256, 384 or 521 for ECDSA; 1024 to 16384 for RSA (3072)
  -C COMMENT     the comment of a new key (user@host)
  -N PASSPHRASE  the new passphrase, or '' for none
  -P PASSPHRASE  the present passphrase
  -m FORMAT      PKCS8 writes a private key as PKCS#8
  -E HASH        sha256 (the default) or md5
  -q             print less

Certificates:
  -I ID          the name that servers log
  -h             for a host, not a user
  -n NAMES       the users or hosts that it is good for, joined by commas
  -V VALIDITY    as in +52w, -5m:+1h or 20300101:forever
  -z SERIAL      its serial number; +SERIAL counts up from file to file
  -O OPTION      as in clear, no-pty or force-command=COMMAND; can be repeated`;

/** Those that we lack too, so that the error names the flag and not a letter of its value. */
const VALUED = 'abCDEFfIMmNnOPRrstVwYZz';
/** -o asks for OpenSSH's format, which is the default. */
const SUPPORTED = 'bCEeFfhIiLlmNnOoPpqRrstVvyz';

export class Arguments {
  readonly files: readonly string[];
  readonly #flags: readonly Flag[];

  constructor(args: readonly string[]) {
    ({ flags: this.#flags, rest: this.files } = getopt(args, VALUED));
    const unknown = this.#flags.find(({ letter }) => letter !== '-help' && !SUPPORTED.includes(letter));
    if (unknown) throw new UsageError(`The flag -${unknown.letter} is not supported. See 'hawser keygen --help'.`);
  }

  has(letter: string): boolean {
    return this.all(letter).length > 0;
  }

  /** The last one wins. */
  value(letter: string): string | undefined {
    return this.all(letter).at(-1);
  }

  all(letter: string): string[] {
    return this.#flags.filter((flag) => flag.letter === letter).map(({ value }) => value);
  }

  /** The value of a flag that takes one of a few words, in either case. The first word is the default. */
  choice<const Word extends string>(letter: string, words: readonly [Word, ...Word[]]): Word {
    const given = this.value(letter) ?? words[0];
    const word = words.find((candidate) => candidate.toLowerCase() === given.toLowerCase());
    if (word !== undefined) return word;
    throw new Failure(`Here -${letter} takes one of ${words.join(', ')}, not "${given}".`);
  }
}
