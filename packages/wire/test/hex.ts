/** White space between the digits is passed over. */
export function fromHex(digits) {
  return new Uint8Array(Buffer.from(digits.replace(/\s/g, ''), 'hex'));
}
