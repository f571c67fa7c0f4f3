/** OpenSSH's options that we lack. Each is in lower case. */

/** Without these we do less, or are stricter. Obsolete ones and those of vendors' builds are here too. */
export const HARMLESS: ReadonlySet<string> = new Set(
  `addkeystoagent canonicaldomains canonicalizefallbacklocal canonicalizemaxdots canonicalizepermittedcnames
  channeltimeout cipher clearallforwardings compressionlevel connectionattempts controlmaster
  controlpath controlpersist dynamicforward enableescapecommandline enablesshkeysign escapechar exitonforwardfailure
  fallbacktorsh fingerprinthash forwardx11 forwardx11timeout forwardx11trusted gatewayports gssapiauthentication
  gssapiclientidentity gssapidelegatecredentials gssapikexalgorithms gssapikeyexchange gssapirenewalforcesrekey
  gssapiserveridentity gssapitrustdns hostbasedacceptedalgorithms hostbasedauthentication hostbasedkeytypes ipqos
  kbdinteractivedevices keepalive localcommand localforward logverbose nohostauthenticationforlocalhost
  obscurekeystroketiming permitlocalcommand permitremoteopen pkcs11provider protocol proxyusefdpass remoteforward
  requesttty rhostsauthentication rhostsrsaauthentication rsaauthentication securitykeyprovider sendenv setenv
  streamlocalbindmask streamlocalbindunlink syslogfacility tag tcpkeepalive tunnel tunneldevice updatehostkeys
  useblacklistedkeys usekeychain useprivilegedport useroaming usersh verifyhostkeydns versionaddendum visualhostkey
  warnweakcrypto xauthlocation`.split(/\s+/),
);

interface Weighty {
  /** Completes "Ignoring it would …". */
  readonly harm: string;
  /** The values that ask for what we do anyway. */
  readonly unless: RegExp;
}

const ROUTE = 'change where we connect';
const SECURITY = 'weaken security';
const EFFECT = 'change what runs';
const NONE = /^none$/i;
const NO = /^(no|false)$/i;

/** These are errors where they apply. */
export const WEIGHTY: ReadonlyMap<string, Weighty> = new Map([
  ['addressfamily', { harm: ROUTE, unless: /^any$/i }],
  ['bindaddress', { harm: ROUTE, unless: NONE }],
  ['bindinterface', { harm: ROUTE, unless: NONE }],
  ['canonicalizehostname', { harm: ROUTE, unless: NO }],
  ['proxycommand', { harm: ROUTE, unless: NONE }],
  ['proxyjump', { harm: ROUTE, unless: NONE }],
  ['refuseconnection', { harm: ROUTE, unless: NONE }],
  ['checkhostip', { harm: SECURITY, unless: NO }],
  ['knownhostscommand', { harm: SECURITY, unless: NONE }],
  ['requiredrsasize', { harm: SECURITY, unless: /^1024$/ }],
  ['revokedhostkeys', { harm: SECURITY, unless: NONE }],
  ['forkafterauthentication', { harm: EFFECT, unless: NO }],
  ['remotecommand', { harm: EFFECT, unless: NONE }],
  ['sessiontype', { harm: EFFECT, unless: /^default$/i }],
]);
