/** Names that should not be on offer: RFC 5656 §6.1 and §9, and RFC 9142. */
import { ofBoth, type Check } from '../../check.ts';
import { ensure } from '../../outcomes.ts';

function offersNone(pattern: RegExp): Check['run'] {
  return async (t) => {
    const peer = await t.connect('identified');
    peer.sendKexInit();
    const { kex, hostKey } = await peer.readKexInit();
    const found = [...kex, ...hostKey].filter((name) => pattern.test(name));
    ensure(found.length === 0, 'no such name in its KEXINIT', found.join(', '));
  };
}

export const methodNameChecks: readonly Check[] = [
  ofBoth(
    'methods.curve-by-oid',
    'RFC 5656 §6.1',
    'MUST',
    'It calls the three required curves by their names, not by their OIDs.',
    offersNone(/^ec(dh|dsa)-sha2-(1\.2\.840\.10045\.3\.1\.7|1\.3\.132\.0\.3[45])$/),
  ),

  ofBoth(
    'methods.small-curve',
    'RFC 5656 §9',
    'SHOULD',
    'It offers no curve of under 160 bits.',
    // Those of SEC 2 with 112, 113, 128 or 131 bits.
    offersNone(/^ec(dh|dsa)-sha2-1\.3\.132\.0\.([4-7]|2[2389])$/),
  ),

  ofBoth('methods.rsa1024', 'RFC 9142 §3.3', 'MUST', 'It does not offer rsa1024-sha1.', offersNone(/^rsa1024-sha1$/)),

  ofBoth(
    'methods.deprecated',
    'RFC 9142 §4',
    'SHOULD',
    'It offers none of the deprecated methods: group 1, group exchange with SHA-1, and GSS-API with SHA-1.',
    offersNone(/^(diffie-hellman-group(1|-exchange)-sha1$|gss-(gex|group1|group14)-sha1-)/),
  ),
];
