// Controls, halves of a surrogate pair, line and paragraph separators, and the marks that reorder text on the screen.
const UNSAFE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/**
 * Makes a peer's or a user's text safe for a terminal or a log (RFC 4251 §9.2) by spelling out control characters.
 * The result is one line of bounded length, unless `multiline` keeps line feeds, tabs and the whole length.
 */
export function printable(text: string, options: { multiline?: boolean; maxLength?: number } = {}): string {
  const { multiline = false, maxLength = multiline ? Infinity : 400 } = options;
  const kept = text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;
  return (multiline ? kept.replaceAll('\r\n', '\n') : kept).replace(UNSAFE, (character) => {
    if (multiline && (character === '\n' || character === '\t')) return character;
    const code = character.charCodeAt(0);
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16).padStart(4, '0')}`;
  });
}
