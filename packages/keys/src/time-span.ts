const UNITS: Readonly<Record<string, number>> = { m: 60, h: 3600, d: 86_400, w: 604_800 };

/** The TIME FORMATS of sshd_config(5), such as 90 or 1m30s. */
export function parseSeconds(text: string): number | undefined {
  if (!/^\d+([smhdw]\d+)*[smhdw]?$/i.test(text)) return undefined;
  const parts = [...text.toLowerCase().matchAll(/(\d+)(\D?)/g)];
  const seconds = parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (UNITS[unit] ?? 1), 0);
  return Number.isSafeInteger(seconds) ? seconds : undefined;
}
