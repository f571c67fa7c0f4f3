/** RFC 4648 §4 */

/** A multiple of three, and few enough to pass as arguments. */
const GROUP = 3 * 1024;

export function encodeBase64(bytes: Uint8Array): string {
  const parts: string[] = [];
  for (let at = 0; at < bytes.length; at += GROUP)
    parts.push(btoa(String.fromCharCode(...bytes.subarray(at, at + GROUP))));
  return parts.join('');
}

/** Undefined unless `text` is base64. White space is passed over, and the padding may be missing. */
export function decodeBase64(text: string): Uint8Array | undefined {
  let binary: string;
  try {
    binary = atob(text);
  } catch {
    return undefined;
  }
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}
