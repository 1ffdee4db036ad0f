import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { noCycle } from './scripts/no-cycle.js';

const MODEL = ['base', 'waiting', 'objects', 'svn', 'tree', 'target', 'state'];
const ENGINE = [...MODEL, 'config', 'translate', 'replay', 'commit', 'reconcile', 'plan', 'connect', 'workspace'];

/** What each folder of src/ may import. Imports point one way. */
const MAY_IMPORT = {
  base: [],
  waiting: ['base'],
  objects: ['base'],
  svn: ['base'],
  config: ['base', 'svn'],
  tree: ['base', 'waiting', 'objects'],
  target: ['base', 'waiting', 'objects', 'tree'],
  state: ['base', 'waiting', 'objects', 'svn', 'target'],
  translate: MODEL,
  replay: [...MODEL, 'translate'],
  commit: [...MODEL, 'translate'],
  reconcile: ['base', 'objects', 'tree', 'state'],
  plan: [...MODEL, 'config', 'translate', 'commit', 'reconcile'],
  connect: ['base', 'svn', 'config'],
  workspace: [...MODEL, 'config', 'translate', 'replay'],
  externals: [...MODEL, 'translate', 'replay', 'connect', 'workspace'],
  pull: [...ENGINE, 'externals'],
  push: [...ENGINE, 'pull'],
  mirror: [...MODEL, 'connect', 'workspace', 'plan', 'pull', 'push'],
  inspect: [...ENGINE, 'pull'],
  operations: [...ENGINE, 'externals', 'inspect', 'pull', 'push', 'mirror'],
  report: ['base', 'externals', 'inspect', 'pull', 'operations'],
  schedule: ['base', 'config', 'workspace', 'operations', 'report'],
  library: ['base', 'svn', 'config', 'connect', 'workspace', 'operations', 'report'],
  cli: ['base', 'svn', 'target', 'config', 'workspace', 'pull', 'operations', 'report', 'schedule'],
};

const layers = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const others = Object.keys(MAY_IMPORT).filter((other) => other !== folder && !allowed.includes(other));
  const patterns = [
    { regex: `^(\\.\\./)+(${others.join('|')})/`, message: `${folder}/ may import only: ${allowed.join(', ')}` },
  ];
  if (folder === 'plan')
    patterns.push({ regex: '^node:|/(transitions|process|files)\\.js$', message: 'plan/ is pure' });
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

const DENSE_FORMS = [
  {
    selector: 'AssignmentExpression[left.type="ArrayPattern"][right.type="ArrayExpression"]',
    message: 'Write one statement for each value.',
  },
  {
    selector:
      'CallExpression[callee.object.name="Object"][callee.property.name="assign"][arguments.0.name=/^(line|head)$/]',
    message: 'Only state/transitions.ts changes a Line or the Head.',
  },
];

export default defineConfig(
  { ignores: ['dist', 'demo', 'release'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  // Bytes are held in strings, so patterns name control characters on purpose.
  { languageOptions: { globals: globals.node }, rules: { 'no-control-regex': 'off', eqeqeq: 'error' } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    plugins: { revbridge: { rules: { 'no-cycle': noCycle } } },
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'no-console': 'error',
      'revbridge/no-cycle': 'error',
      'no-restricted-syntax': ['error', ...DENSE_FORMS],
    },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  layers,
);
