import { join, resolve } from 'node:path';
import ts from 'typescript';
import { checkout } from '../workspace.js';

/**
 * Compiles source files one to one, comments included, and returns the text of each output by the path that it would
 * have beside its source. Types are left for `npm run typecheck` to check, so that a test can run on work in progress.
 */
export function compile(sources) {
  const { config } = ts.readConfigFile(join(checkout, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, checkout, {}, join(checkout, 'tsconfig.json'));
  const program = ts.createProgram(sources, {
    ...options,
    noEmit: false,
    noCheck: true,
    declaration: true,
    rewriteRelativeImportExtensions: true,
  });

  const outputs = new Map();
  const { diagnostics } = program.emit(undefined, (path, text) => outputs.set(resolve(path), text));
  const problems = [...program.getSyntacticDiagnostics(), ...diagnostics];
  if (problems.length > 0) throw new Error(`\n${ts.formatDiagnostics(problems, ts.createCompilerHost(options))}`);
  return outputs;
}
