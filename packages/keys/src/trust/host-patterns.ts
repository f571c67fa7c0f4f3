/** The PATTERNS of ssh_config(5). */

/**
 * Whether `host` matches one of the patterns, and none of those that start with `!`. In a pattern, `*` stands for any
 * run of characters and `?` for one. Case matters, as it does on a Host line.
 */
export function matchesHostPatterns(patterns: readonly string[], host: string): boolean {
  let matched = false;
  for (const pattern of patterns) {
    if (!pattern.startsWith('!')) matched ||= matchesPattern(pattern, host);
    else if (matchesPattern(pattern.slice(1), host)) return false;
  }
  return matched;
}

export function isLiteral(pattern: string): boolean {
  return !/^!|[*?]/.test(pattern);
}

/** Only the latest `*` is ever tried again, so the work is at most the product of the two lengths. */
function matchesPattern(pattern: string, host: string): boolean {
  let inPattern = 0;
  let inHost = 0;
  let afterStar = -1;
  let starTakesUpTo = 0;
  while (inHost < host.length) {
    const wanted = pattern[inPattern];
    if (wanted === '*') {
      afterStar = ++inPattern;
      starTakesUpTo = inHost;
    } else if (wanted === '?' || wanted === host[inHost]) {
      inPattern++;
      inHost++;
    } else if (afterStar >= 0) {
      inPattern = afterStar;
      inHost = ++starTakesUpTo;
    } else {
      return false;
    }
  }
  while (pattern[inPattern] === '*') inPattern++;
  return inPattern === pattern.length;
}
