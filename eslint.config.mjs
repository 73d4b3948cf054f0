import js from '@eslint/js';
import typescript from 'typescript-eslint';
import noImportCircle from './scripts/no-import-circle.mjs';

/** What each folder of src may import, besides `common`. docs/architecture.md has the map. */
const MAY_IMPORT = {
  common: [],
  layout: [],
  snapshot: ['layout'],
  source: [],
  evaluate: ['layout', 'snapshot', 'source'],
  writes: ['layout', 'snapshot', 'source', 'evaluate'],
  checks: ['layout', 'snapshot', 'source', 'evaluate', 'writes'],
  debugger: ['layout', 'snapshot'],
  view: ['layout', 'snapshot', 'source', 'evaluate', 'writes', 'checks'],
  runner: ['layout', 'snapshot', 'source', 'evaluate', 'writes', 'checks', 'debugger', 'view', 'initfiles'],
  initfiles: [],
  replay: ['layout', 'snapshot'],
  cli: ['layout', 'snapshot', 'source', 'evaluate', 'writes', 'checks', 'debugger', 'view', 'runner', 'initfiles'],
};

const boundaries = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const forbidden = [...Object.keys(MAY_IMPORT), 'editor'].filter(
    (other) => ![folder, 'common', ...allowed].includes(other),
  );
  const regex = `^vscode$|^(\\.\\./)+(${forbidden.join('|')})/`;
  return {
    files: [`src/${folder}/**`],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex, message: `${folder}/ may not import this.` }] }],
    },
  };
});

export default typescript.config(
  { ignores: ['dist', 'out', '.tools', '.vscode-test'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ['**/*.mjs'], languageOptions: { globals: { process: 'readonly', console: 'readonly' } } },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  boundaries,
  {
    files: ['{src,test}/**/*.ts'],
    plugins: { project: { rules: { 'no-import-circle': noImportCircle } } },
    rules: { 'project/no-import-circle': 'error' },
  },
);
