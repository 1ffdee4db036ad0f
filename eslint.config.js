import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** What each folder of src/ may import. Imports point one way. */
const MAY_IMPORT = {
  base: [],
  objects: ['base'],
  svn: ['base'],
  tree: ['base', 'objects'],
  target: ['base', 'objects', 'tree'],
  state: ['base', 'objects', 'svn', 'target'],
  config: ['base', 'svn'],
  translate: ['base', 'objects', 'svn', 'tree', 'target', 'state'],
  replay: ['base', 'objects', 'svn', 'tree', 'target', 'state', 'translate'],
  commit: ['base', 'objects', 'svn', 'tree', 'target', 'state', 'translate'],
  reconcile: ['base', 'objects', 'tree', 'state'],
  bridge: ['base', 'objects', 'svn', 'tree', 'target', 'state', 'config', 'translate', 'replay', 'commit', 'reconcile'],
  report: ['base', 'bridge'],
  schedule: ['base', 'config', 'bridge', 'report'],
  library: ['base', 'svn', 'config', 'bridge', 'report'],
  cli: ['schedule', 'base', 'svn', 'target', 'config', 'bridge', 'report'],
};

const layers = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const others = Object.keys(MAY_IMPORT).filter((other) => other !== folder && !allowed.includes(other));
  const patterns = [
    { regex: `^(\\.\\./)+(${others.join('|')})/`, message: `${folder}/ may import only: ${allowed.join(', ')}` },
  ];
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default defineConfig(
  { ignores: ['dist', 'demo'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  // Bytes are held in strings, so patterns name control characters on purpose.
  { languageOptions: { globals: globals.node }, rules: { 'no-control-regex': 'off', eqeqeq: 'error' } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'no-console': 'error',
    },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  layers,
);
