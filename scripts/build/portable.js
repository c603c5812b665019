// `import lua from './rules.portable.ts?lua'` gives that module as Lua, with its exports as locals.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { getProgramTranspileResult } from 'typescript-to-lua';

const SOURCE = fileURLToPath(new URL('../../src', import.meta.url));
const SUFFIX = /\?lua$/;
const OPTIONS = {
  strict: true,
  lib: ['lib.es2023.d.ts'],
  types: [],
  // The version inside Redis, which also lets a script load nothing from elsewhere.
  luaTarget: '5.1',
  luaLibImport: 'inline',
  noImplicitSelf: true,
  noHeader: true,
  removeComments: true,
};

function compileAll() {
  const files = readdirSync(SOURCE, { recursive: true }).filter((file) => file.endsWith('.portable.ts'));
  const paths = files.map((file) => join(SOURCE, file));
  const program = ts.createProgram(paths, OPTIONS);
  const sourceFiles = paths.map((path) => program.getSourceFile(path));
  const { diagnostics, transpiledFiles } = getProgramTranspileResult(ts.sys, () => undefined, {
    program,
    sourceFiles,
  });
  // A call that has no type would be compiled as it stands, and fail only inside Redis.
  const mistakes = [...sourceFiles.flatMap((file) => program.getSemanticDiagnostics(file)), ...diagnostics];
  if (mistakes.length > 0) throw new Error(ts.formatDiagnostics(mistakes, ts.createCompilerHost(OPTIONS)));

  const checker = program.getTypeChecker();
  return new Map(
    transpiledFiles.map(({ fileName, code }) => {
      const names = checker
        .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(fileName)))
        .filter(({ flags }) => flags & ts.SymbolFlags.Value)
        .map(({ name }) => name);
      return [fileName, withExportsAsLocals(code, names)];
    }),
  );
}

/** `load_portable` is in src/backends/lua/portable.lua. */
function withExportsAsLocals(code, names) {
  const locals = names.map((name) => `local ${name} = portable.${name}`);
  return [`load_portable(function(require)\n${code}end)`, ...locals].join('\n');
}

let compiled;

function luaModule(path) {
  compiled ??= compileAll();
  return `export default ${JSON.stringify(compiled.get(path.replace(SUFFIX, '')))};`;
}

export const luaForEsbuild = {
  name: 'portable-as-lua',
  setup(bundler) {
    bundler.onLoad({ filter: /\.portable\.ts$/ }, ({ path, suffix }) =>
      SUFFIX.test(suffix) ? { contents: luaModule(path) } : undefined,
    );
  },
};

export const luaForVite = {
  name: 'portable-as-lua',
  enforce: 'pre',
  load: (id) => (SUFFIX.test(id) ? luaModule(id) : undefined),
};
