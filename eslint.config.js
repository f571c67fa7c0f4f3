import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { importRows } from './scripts/lint/import-rows.js';

const SOURCE = 'packages/*/src/**/*.ts';
/** The script of the page that `inspect` writes. It runs in a browser. */
const PAGE = 'packages/inspect/page/*.ts';

export default defineConfig(
  globalIgnores(['**/dist/', '.cache/', 'coverage/']),
  {
    extends: [js.configs.recommended, tseslint.configs.recommended],
    linterOptions: { reportUnusedDisableDirectives: 'error' },
    rules: { eqeqeq: 'error' },
  },
  {
    files: [SOURCE, PAGE],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { project: './tsconfig.json', tsconfigRootDir: import.meta.dirname } },
    plugins: { hawser: { rules: { 'import-rows': importRows } } },
    rules: {
      'hawser/import-rows': 'error',
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      // Options replace the preset's, and those left out would fall back to the rule's lenient defaults.
      '@typescript-eslint/restrict-template-expressions': [
        'error',
        { allowNumber: true, allowAny: false, allowBoolean: false, allowNullish: false, allowRegExp: false },
      ],
    },
  },
  {
    files: [PAGE],
    languageOptions: { parserOptions: { project: './tsconfig.portable.json' } },
    rules: { 'hawser/import-rows': 'off' },
  },
  {
    ignores: [SOURCE, PAGE],
    languageOptions: { globals: globals.nodeBuiltin },
  },
  {
    files: ['**/test/**', '**/*.test.{js,ts}'],
    languageOptions: { globals: globals.mocha },
    // chai's property assertions, such as `expect(x).to.be.true`, are bare expressions.
    rules: { '@typescript-eslint/no-unused-expressions': 'off' },
  },
);
