import ts from 'typescript';

/** The modules that a file imports or exports from, with the offset of each name. */
export function specifiersOf(text) {
  return ts.preProcessFile(text).importedFiles.map(({ fileName, pos }) => ({
    specifier: fileName,
    start: text.indexOf(fileName, pos),
  }));
}

export function mapSpecifiers(text, map) {
  return specifiersOf(text).reduceRight(
    (text, { specifier, start }) => text.slice(0, start) + map(specifier) + text.slice(start + specifier.length),
    text,
  );
}
