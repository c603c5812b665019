// Compiles the *.portable.ts modules to Lua, so that one rule can run both in Node and inside Redis.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { getProgramTranspileResult } from 'typescript-to-lua';

export const SOURCE = fileURLToPath(new URL('../../src', import.meta.url));
const OPTIONS = {
  strict: true,
  lib: ['lib.es2023.d.ts'],
  types: [],
  // Redis runs Lua 5.1 and does not let a script load libraries, so the compiler's helper functions are inlined.
  luaTarget: '5.1',
  luaLibImport: 'inline',
  noImplicitSelf: true,
  noHeader: true,
  removeComments: true,
};

/** Returns the compiled Lua code of each module, by the module's path. Each export becomes a Lua local variable. */
export function compilePortable() {
  const files = readdirSync(SOURCE, { recursive: true }).filter((file) => file.endsWith('.portable.ts'));
  const paths = files.map((file) => join(SOURCE, file));
  const program = ts.createProgram(paths, OPTIONS);
  const sourceFiles = paths.map((path) => program.getSourceFile(path));
  const { diagnostics, transpiledFiles } = getProgramTranspileResult(ts.sys, () => undefined, {
    program,
    sourceFiles,
  });
  // Type errors are checked too. The Lua compiler accepts a call without types, which would fail only inside Redis.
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
