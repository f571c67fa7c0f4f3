/**
 * Node has no openat, so a path is checked and then used in two steps. Only a rename or a new link can put a link in the
 * way between them, so those run alone. The turns are the whole process's, since two served folders may overlap.
 */
import { ignore } from '@hawser/wire';

let lastAlone: Promise<unknown> | undefined;
let allDone: Promise<unknown> | undefined;

export function withOthers<T>(work: () => Promise<T>): Promise<T> {
  const done = Promise.resolve(lastAlone).then(work);
  allDone = Promise.allSettled([allDone, done]).then(ignore);
  return done;
}

export function alone<T>(work: () => Promise<T>): Promise<T> {
  const done = Promise.resolve(allDone).then(work);
  allDone = lastAlone = done.then(ignore, ignore);
  return done;
}
