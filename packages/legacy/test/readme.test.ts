import { readFileSync } from 'node:fs';
import { expect } from 'chai';

const AsyncFunction = (async () => {}).constructor;

describe('the README of hawser/legacy', () => {
  it('has an example that runs and prints', async () => {
    const readme = readFileSync(new URL('../README.md', import.meta.url), 'utf8');
    const [, example] = /```js\n(.*?)```/s.exec(readme);
    // The installed package's entry points, as the workspace names them.
    const load = (path = '/ssh') => import(`@hawser${path}`);
    const body = example.replace(/^import (.*) from 'hawser(.*)';$/gm, "const $1 = await load('$2' || undefined);");
    const printed = [];
    await AsyncFunction('load', 'console', body)(load, { log: (line) => printed.push(line) });
    expect(printed).to.deep.equal(['up 7,300 days']);
  });
});
