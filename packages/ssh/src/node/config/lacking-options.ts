/** OpenSSH's options that we lack. Each is in lower case. */
import { badDirective, type Directive } from './directive.ts';

/** Without these we do less, or are stricter. Obsolete ones and those of vendors' builds are here too. */
const HARMLESS: ReadonlySet<string> = new Set(
  `addkeystoagent afstokenpassing applemultipath canonicaldomains canonicalizefallbacklocal canonicalizemaxdots
  canonicalizepermittedcnames cipher compressionlevel controlmaster controlpath controlpersist enableescapecommandline
  enablesshkeysign fallbacktorsh fingerprinthash globalknownhostsfile2 gssapiauthentication gssapiclientidentity
  gssapidelegatecredentials gssapikexalgorithms gssapikeyexchange gssapirenewalforcesrekey gssapiserveridentity
  gssapitrustdns hostbasedacceptedalgorithms hostbasedauthentication hostbasedkeytypes ipqos kbdinteractivedevices
  keepalive kerberosauthentication kerberostgtpassing logverbose nohostauthenticationforlocalhost permitlocalcommand
  pkcs11provider protocol protocolkeepalives rhostsauthentication rhostsrsaauthentication rsaauthentication
  securitykeyprovider setuptimeout smartcarddevice streamlocalbindmask syslogfacility tcpkeepalive tunneldevice
  updatehostkeys useblacklistedkeys usekeychain useprivilegedport userknownhostsfile2 useroaming usersh
  verifyhostkeydns versionaddendum visualhostkey warnweakcrypto`.split(/\s+/),
);

interface Weighty {
  /** Completes "Ignoring it would …". */
  readonly harm: string;
  /** The values that ask for what we do anyway. */
  readonly unless: RegExp;
  /** An option without which this one does nothing. */
  readonly needs?: string;
}

const ROUTE = 'change where we connect';
const SECURITY = 'weaken security';
const EFFECT = 'change what runs';
const OFF = /^"?(no|false|none)"?\s*(#|$)/i;

/** These are errors where they apply. */
const WEIGHTY: ReadonlyMap<string, Weighty> = new Map([
  ['bindaddress', { harm: ROUTE, unless: OFF }],
  ['bindinterface', { harm: ROUTE, unless: OFF }],
  ['canonicalizehostname', { harm: ROUTE, unless: OFF }],
  ['proxyusefdpass', { harm: ROUTE, unless: OFF, needs: 'proxycommand' }],
  ['refuseconnection', { harm: ROUTE, unless: OFF }],
  ['tunnel', { harm: ROUTE, unless: OFF }],
  ['channeltimeout', { harm: SECURITY, unless: OFF }],
  ['checkhostip', { harm: SECURITY, unless: OFF }],
  ['knownhostscommand', { harm: SECURITY, unless: OFF }],
  ['obscurekeystroketiming', { harm: SECURITY, unless: OFF }],
  ['requiredrsasize', { harm: SECURITY, unless: /^1024\b/ }],
  ['revokedhostkeys', { harm: SECURITY, unless: OFF }],
  ['localcommand', { harm: EFFECT, unless: OFF, needs: 'permitlocalcommand' }],
]);

export function isLacking(keyword: string): boolean {
  return HARMLESS.has(keyword) || WEIGHTY.has(keyword);
}

export function refuseLacking(winners: ReadonlyMap<string, Directive>): void {
  for (const [keyword, { harm, unless, needs }] of WEIGHTY) {
    const directive = winners.get(keyword);
    if (!directive || unless.test(directive.text)) continue;
    if (needs !== undefined && OFF.test(winners.get(needs)?.text ?? 'no')) continue;
    const cause = `${directive.keyword} is not supported, and ignoring it would ${harm}.`;
    throw badDirective(directive, `${cause} Remove it for this host.`);
  }
}
