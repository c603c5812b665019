import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The folders of src/ that each folder may import. All may import util/. */
const MAY_IMPORT = {
  cli: ['ui', 'monitor', 'demo', 'redis', 'model'],
  ui: ['monitor', 'python', 'model'],
  monitor: ['backends', 'redis', 'python', 'model'],
  backends: ['redis', 'python', 'model'],
  redis: ['model'],
  python: ['model'],
  model: [],
  util: [],
  queue: ['backends', 'redis', 'python', 'model'],
  demo: ['queue', 'model'],
};

function layerRule([layer, allowed]) {
  const banned = Object.keys(MAY_IMPORT).filter((other) => ![layer, 'util', ...allowed].includes(other));
  const patterns = [
    {
      regex: `^(\\.\\./)+(${banned.join('|')})/`,
      message: `${layer}/ may import: ${[...allowed, 'util'].join(', ')}.`,
    },
  ];
  if (layer !== 'ui') patterns.push({ regex: '^(react|ink|ink-table)$', message: 'Only ui/ draws.' });
  if (layer !== 'redis') patterns.push({ regex: '^ioredis$', message: 'Only redis/ talks to ioredis.' });
  if (layer === 'monitor') {
    patterns.push({ regex: 'backends/(rq|reliable)/', message: 'Go through the Backend interface.' });
  }
  return { files: [`src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default tseslint.config(
  { ignores: ['dist', '**/*.lua'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'react-hooks': reactHooks },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      'react-hooks/rules-of-hooks': 'error',
      'react-hooks/exhaustive-deps': 'error',
    },
  },
  {
    // These also run as Lua, where 0 and '' are true.
    files: ['src/**/*.portable.ts'],
    rules: {
      '@typescript-eslint/strict-boolean-expressions': ['error', { allowString: false, allowNumber: false }],
      '@typescript-eslint/prefer-nullish-coalescing': 'error',
    },
  },
  ...Object.entries(MAY_IMPORT).map(layerRule),
);
