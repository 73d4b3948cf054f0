import js from '@eslint/js';
import typescript from 'typescript-eslint';

/** What each folder of src may import, besides `common`. docs/architecture.md has the map. */
const MAY_IMPORT = {
  common: [],
  layout: [],
  snapshot: ['layout'],
  source: [],
  checks: ['layout', 'snapshot', 'source'],
  debugger: ['layout', 'snapshot'],
  view: ['layout', 'snapshot', 'source', 'checks'],
  runner: ['layout', 'snapshot', 'source', 'checks', 'debugger'],
  initfiles: [],
  replay: ['layout', 'snapshot'],
  cli: ['layout', 'snapshot', 'source', 'checks', 'debugger', 'view', 'runner', 'initfiles'],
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
);
