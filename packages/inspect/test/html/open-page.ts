import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { htmlPage } from '@hawser/inspect';
import { tempFolder } from '@hawser/testkit';
import type { Page } from 'playwright-core';

/** Writes the page to a file and opens that, as a user would. Returns the file's path. */
export async function openPage(page: Page, findings, title?: string): Promise<string> {
  const path = join(tempFolder(), 'page.html');
  await writeFile(path, htmlPage(findings, { title }));
  await page.goto(pathToFileURL(path).href);
  return path;
}

/** The rows of the ladder that have this text. */
export const rung = (page: Page, text: string | RegExp) => page.locator('.rung', { hasText: text });
