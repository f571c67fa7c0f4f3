import { legacyAlgorithms } from '@hawser/legacy';
import { builtInAlgorithms } from '@hawser/transport';

/** Every algorithm that we have, by kind, in order of preference. */
export const catalogue = Object.fromEntries(
  Object.entries(builtInAlgorithms).map(([kind, list]) => [kind, [...list, ...(legacyAlgorithms[kind] ?? [])]]),
);
