/** RFC 6241 §3.1 */
export const BASE = 'urn:ietf:params:xml:ns:netconf:base:1.0';
/** RFC 5277 §4 */
export const NOTIFICATION = 'urn:ietf:params:xml:ns:netconf:notification:1.0';
/** RFC 5277 §3.4: streams, replayComplete and notificationComplete. */
export const NOTIFICATION_MANAGEMENT = 'urn:ietf:params:xml:ns:netmod:notification';

/** What the prefix `xml` always stands for. */
export const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';

/** RFC 6241 §8.1 */
export const BASE_1_0 = 'urn:ietf:params:netconf:base:1.0';
export const BASE_1_1 = 'urn:ietf:params:netconf:base:1.1';

/** RFC 6241 §10.4: `capability('candidate:1.0')`. */
export function capability(nameAndVersion: string): string {
  return `urn:ietf:params:netconf:capability:${nameAndVersion}`;
}

/** RFC 6242 §3 */
export const SUBSYSTEM = 'netconf';
