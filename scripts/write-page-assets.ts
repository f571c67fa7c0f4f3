import { writeFileSync } from 'node:fs';
import { ASSETS, pageAssets } from './page-assets.ts';

writeFileSync(ASSETS, pageAssets());
