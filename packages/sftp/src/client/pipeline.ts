/** How much of one file is on its way at a time. */
import { numberOption } from '@hawser/wire';
import type { CallOptions } from './conversation.ts';

export interface PipelineOptions extends CallOptions {
  /** Waits for each reply before the next request, for servers that go wrong otherwise. It is slow on a distant link. */
  readonly sequential?: boolean | undefined;
}

/** Fills a gigabit link with a round trip of 60 ms. */
export const BYTES_IN_FLIGHT = 8 * 1024 * 1024;
/** OpenSSH's default, which servers are used to. */
const REQUESTS_IN_FLIGHT = 64;

export function depthOf({ sequential }: PipelineOptions, requestSize: number): number {
  return sequential ? 1 : Math.min(REQUESTS_IN_FLIGHT, Math.ceil(BYTES_IN_FLIGHT / requestSize));
}

export function positionOf(name: string, value: number | undefined, fallback = 0): number {
  return numberOption(name, value, fallback, 0, fallback === Infinity ? Infinity : Number.MAX_SAFE_INTEGER);
}
