import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { noCycle } from './scripts/no-cycle.js';

/** A folder of src/ may import those in the rows before its own. */
const LAYERS = [
  ['base'],
  ['objects', 'svn'],
  ['vcs'],
  ['clone'],
  ['reconcile'],
  ['identity'],
  ['incoming', 'outgoing', 'checkout'],
  ['exchange'],
  ['operations'],
  ['library', 'cli'],
];

/** These ask no server, start no program and change nothing. */
const PURE = ['reconcile', 'outgoing/plan'];

function importRule(folder, more = []) {
  const [top] = folder.split('/');
  const barred = LAYERS.slice(LAYERS.findIndex((row) => row.includes(top)))
    .flat()
    .filter((other) => other !== top);
  const patterns = [
    { regex: `^(\\.\\./)+(${barred.join('|')})/`, message: `${top}/ may import only the layers below it.` },
    { regex: '/identity/(?!identity\\.js)', message: 'Ask identity/identity.ts.' },
    ...more,
  ];
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

const layers = [
  ...LAYERS.flat().map((folder) => importRule(folder)),
  ...PURE.map((folder) =>
    importRule(folder, [{ regex: '^node:|/(transitions|process|files)\\.js$', message: `${folder}/ is pure.` }]),
  ),
];

const DENSE_FORMS = [
  {
    selector: 'AssignmentExpression[left.type="ArrayPattern"][right.type="ArrayExpression"]',
    message: 'Write one statement for each value.',
  },
  {
    selector:
      'CallExpression[callee.object.name="Object"][callee.property.name="assign"][arguments.0.name=/^(line|head)$/]',
    message: 'Only clone/state/transitions.ts changes a Line or the Head.',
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
