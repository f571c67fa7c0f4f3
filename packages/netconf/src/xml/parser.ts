import { SaxesParser } from 'saxes';

const SLICE = 64 * 1024;
/** The fields in which saxes collects a token, at worst one character at a time. */
const TOKENS = ['text', 'entity'];

type Event = 'error' | 'doctype' | 'attribute' | 'openTag' | 'closeTag' | 'text' | 'cdata';

/** saxes, kept fast and small. If its private fields change, it gets slower, and still reads the same. */
export class Parser extends SaxesParser<{ xmlns: true }> {
  #flatLength = 0;

  constructor(additionalNamespaces: Readonly<Record<string, string>> | undefined) {
    const settings = { xmlns: true, defaultXMLVersion: '1.0', forceXMLVersion: true, additionalNamespaces } as const;
    super(settings);
    // `on` adds these by computed name, and after a few of those V8 makes the object a hash table: ten times slower.
    const fields = this as unknown as Record<`${Event}Handler`, undefined>;
    fields.errorHandler = fields.doctypeHandler = fields.attributeHandler = undefined;
    fields.openTagHandler = fields.closeTagHandler = fields.textHandler = fields.cdataHandler = undefined;
  }

  feed(text: string): void {
    for (let at = 0; at < text.length; at += SLICE) {
      this.write(text.slice(at, at + SLICE));
      this.#flatten();
    }
  }

  /**
   * A string made by appending costs 32 bytes or more for each append, until reading it makes the engine join the parts.
   * Joining copies all of it, so that is done only when it has grown by a fraction.
   */
  #flatten(): void {
    const tokens = TOKENS.map((field) => String(Reflect.get(this, field)));
    const length = tokens.reduce((sum, token) => sum + token.length, 0);
    if (length < this.#flatLength) this.#flatLength = 0;
    if (length < this.#flatLength * 1.125 + SLICE) return;
    this.#flatLength = length;
    for (const token of tokens) Number(token);
  }
}
