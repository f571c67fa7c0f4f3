/**
 * Edits a text file in its own encoding, and changes no byte that `edit` leaves alone. `edit` gets one character for
 * each code unit, so ASCII reads as itself and all else, damaged or not, passes through. The byte order mark stays.
 */
export function editText(file: Buffer, edit: (text: string) => string): Buffer {
  const [first, second] = file;
  // The same signs as decodeTextFile goes by.
  const bigEndian = (first === 0xfe && second === 0xff) || first === 0;
  const wide = bigEndian || (first === 0xff && second === 0xfe) || second === 0;
  const encoding = wide ? 'utf16le' : 'latin1';
  const reorder = (bytes: Buffer) => (bigEndian ? Buffer.from(bytes).swap16() : bytes);

  const end = wide ? file.length - (file.length % 2) : file.length;
  const text = reorder(file.subarray(0, end)).toString(encoding);
  const mark = (wide ? /^\uFEFF/ : /^\xEF\xBB\xBF/).exec(text)?.[0] ?? '';
  const edited = Buffer.from(mark + edit(text.slice(mark.length)), encoding);
  return Buffer.concat([reorder(edited), file.subarray(end)]);
}

/** Each line with its end, numbered as by decodeTextFile: a carriage return ends one only where no line feed does. */
export function linesWithEnds(text: string): string[] {
  return text.split(text.includes('\n') ? /(?<=\n)/ : /(?<=\r)/);
}
