/** One line of ssh_config(5), or one -o. */
import { configError } from './config-error.ts';

export interface Directive {
  /** As it was written. Its case does not matter. */
  readonly keyword: string;
  /** `FILE:LINE`, or the flag. */
  readonly place: string;
  /** All that follows the keyword. */
  readonly text: string;
  /** Split on demand, since the value of an option such as ProxyCommand follows other rules. Never empty. */
  readonly words: () => readonly [string, ...string[]];
  /** Its value is data, such as the user in a URL, and not the text of a line. */
  readonly literal?: true;
}

export function badDirective({ place }: Pick<Directive, 'place'>, message: string): Error {
  return configError(`${place}: ${message}`);
}

/** A name or path in a legacy code page would silently be another name or path. */
export function checkEncoding(directive: Directive): void {
  if (!directive.text.replace(/\s#.*/s, '').includes('\uFFFD')) return;
  throw badDirective(directive, `The value of ${directive.keyword} is not UTF-8 text. Save the file as UTF-8.`);
}

export function literalDirective(keyword: string, value: string, place: string): Directive {
  return { keyword, place, text: value, words: () => [value], literal: true };
}

/** Empty for a blank line or a comment. */
export function parseDirective(line: string, place: string): [Directive] | [] {
  const text = line.trim();
  if (text === '' || text.startsWith('#')) return [];
  const [start = '', keyword = ''] = /^([^\s=]*)\s*=?\s*/.exec(text) ?? [];
  function words(): [string, ...string[]] {
    const [first, ...others] = splitWords(text.slice(start.length), place);
    if (first === undefined) throw badDirective({ place }, `${keyword} needs a value.`);
    return [first, ...others];
  }
  return [{ keyword, place, text: text.slice(start.length), words }];
}

/** A backslash escapes only a quote, a backslash or a space, so most Windows paths can be written as they are. */
function splitWords(text: string, place: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (!quote && /\s/.test(character)) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    }
    if (word === undefined && character === '#') break;
    if (word === undefined && /[“”„‘’]/.test(character))
      throw badDirective({ place }, 'Use straight quotes, not curly ones.');
    word ??= '';
    if (character === '\\' && (quote ? /["'\\]/ : /["'\\ ]/).test(text.charAt(at + 1))) word += text.charAt(++at);
    else if (character === quote) quote = undefined;
    else if (!quote && /["']/.test(character)) quote = character;
    else word += character;
  }
  if (quote) throw badDirective({ place }, `The closing ${quote} is missing.`);
  return word === undefined ? words : [...words, word];
}
