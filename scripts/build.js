// Builds dist/ for the root package and for each public workspace package.
import { join } from 'node:path';
import { compile } from './build/compile.js';
import { packageFiles, rootFiles } from './build/layout.js';
import { writeTree } from './build/write-tree.js';
import { checkout, publicPackages } from './workspace.js';

const packages = publicPackages();
const sources = packages.flatMap(({ sources }) => sources);
const outputs = compile(sources);

writeTree(join(checkout, 'dist'), rootFiles(packages, outputs));
for (const each of packages) writeTree(join(each.folder, 'dist'), packageFiles(each, outputs));
