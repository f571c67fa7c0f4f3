import { writeFileSync } from 'node:fs';
import { algorithmsPage, PAGE } from './algorithms-page.ts';

writeFileSync(PAGE, await algorithmsPage());
