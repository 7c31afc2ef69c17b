import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import tseslint from 'typescript-eslint';
import { noImportCycle } from './tools/lint/src/no-import-cycle.js';
import { packageOrder } from './tools/lint/src/package-order.js';

export default defineConfig(
  globalIgnores(['**/dist', '**/target', '**/native', '.cache', '.nx']),
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly' } } },
  {
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector:
            'VariableDeclarator[id.type="ArrayPattern"] > ArrayExpression.init:not(:has(> SpreadElement))',
          message: 'Declare one variable to a statement.',
        },
      ],
    },
  },
  {
    files: ['packages/cli/bin/*.js', 'bin/lakegrep'],
    languageOptions: { sourceType: 'commonjs', globals: { __dirname: 'readonly' } },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    // Source is linted with its types. Tests need none.
    files: ['{packages,tools}/*/src/**/*.{js,ts,tsx}'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: {
      lakegrep: { rules: { 'no-import-cycle': noImportCycle, 'package-order': packageOrder } },
    },
    rules: {
      'lakegrep/no-import-cycle': 'error',
      'lakegrep/package-order': 'error',
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  {
    files: ['{packages,tools}/*/src/**/*.{ts,tsx}'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
);
