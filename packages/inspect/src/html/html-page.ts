import type { Finding } from '../findings.ts';

export async function* htmlPage(
  findings: AsyncIterable<Finding> | Iterable<Finding>,
  options: { title?: string } = {},
): AsyncIterable<string> {
  for await (const finding of findings) yield `${options.title ?? ''}${finding.type}`.slice(0, 0);
}
