import { isBuiltin } from 'node:module';
import { dirname, relative, resolve, sep } from 'node:path';
import { packagesFolder } from '../workspace.js';

/** From the bottom up. A package imports only from rows below its own. */
const ROWS = [
  ['wire'],
  ['crypto'],
  ['keys'],
  ['transport', 'userauth', 'connection', 'agent'],
  ['ssh', 'legacy'],
  ['sftp', 'netconf'],
  ['reverse'],
  ['inspect', 'conformance'],
  ['cli'],
  ['testkit'],
];

const NODE_ONLY_PACKAGES = ['cli', 'testkit'];

const rowOf = (name) => ROWS.findIndex((row) => row.includes(name));

function locate(path) {
  const [name, folder, subfolder] = relative(packagesFolder, path).split(sep);
  return { name, inSource: folder === 'src', needsNode: subfolder === 'node' || NODE_ONLY_PACKAGES.includes(name) };
}

/** The id of the message that an import earns, if any. */
function judge(file, specifier) {
  const importer = locate(file);
  if (isBuiltin(specifier) || specifier.startsWith('node:')) return importer.needsNode ? undefined : 'needsNode';

  if (specifier.startsWith('.')) {
    const target = locate(resolve(dirname(file), specifier));
    if (target.name !== importer.name || !target.inSource) return 'entryPoint';
    return target.needsNode && !importer.needsNode ? 'needsNode' : undefined;
  }

  const [scope, name, ...subpath] = specifier.split('/');
  if (scope === 'hawser') return 'entryPoint';
  if (scope !== '@hawser') return undefined;
  if (subpath.length > 0) return 'entryPoint';
  return rowOf(name) >= 0 && rowOf(name) < rowOf(importer.name) ? undefined : 'row';
}

/** An ESLint rule for a package's src/. Unlike no-restricted-imports, it follows relative paths and sees import(). */
export const importRows = {
  meta: {
    type: 'problem',
    schema: [],
    messages: {
      row: "'{{specifier}}' is not in a row below this package's. The rows are in scripts/lint/import-rows.js.",
      entryPoint: "'{{specifier}}' leaves this package's src/. Import another package as '@hawser/NAME'.",
      needsNode: "'{{specifier}}' needs Node, so only code in src/node/ may import it.",
      unplaced: 'This package has no row. Give it one in scripts/lint/import-rows.js.',
    },
  },
  create(context) {
    const check = ({ source }) => {
      const specifier = source?.value;
      const messageId = typeof specifier === 'string' && judge(context.filename, specifier);
      if (messageId) context.report({ node: source, messageId, data: { specifier } });
    };
    return {
      Program(node) {
        if (rowOf(locate(context.filename).name) < 0) context.report({ node, messageId: 'unplaced' });
      },
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration, TSImportType': check,
    };
  },
};
