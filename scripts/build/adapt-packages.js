import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';

/** When Ink imports one of these modules, the bundle uses a file in src/ui/ink instead. docs/bundle.md says why. */
const STAND_INS = {
  'yoga-layout': 'yoga.ts',
  'string-width': 'width.ts',
  './output.js': 'compositor.ts',
  './line-update.js': 'line-update.ts',
};
/** These packages build Unicode tables when they load, and most screens never call them. */
const LOADED_ON_FIRST_CALL = /^(string-width|wrap-ansi|slice-ansi|cli-truncate)$/;

/** An esbuild plugin that adapts Ink, and the packages that are used with Ink, to the bundle. */
export const adaptPackages = {
  name: 'adapt-packages',
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, ({ path, importer, namespace, resolveDir }) => {
      const fromInk = /node_modules.(ink|widest-line)[/\\]/.test(importer);
      if (fromInk && path in STAND_INS) return { path: resolve('src/ui/ink', STAND_INS[path]) };
      if (namespace === 'file' && LOADED_ON_FIRST_CALL.test(path))
        return { path, namespace: 'lazy', pluginData: resolveDir };
      if (namespace === 'file' && path === 'ink-table')
        return { path, namespace: 'unwrapped', pluginData: resolveDir };
    });
    // When DEV is set, Ink loads its developer tools with a top-level await, which a CommonJS bundle cannot contain.
    bundler.onLoad({ filter: /ink.build.(reconciler|ink)\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll("process.env['DEV'] === 'true'", 'false'),
    }));
    bundler.onLoad({ filter: /./, namespace: 'lazy' }, ({ path, pluginData }) => ({
      contents: `export default (...args) => require('${path}').default(...args);`,
      resolveDir: pluginData,
    }));
    // ink-table is CommonJS, so a default import would give its whole exports object instead of the component.
    bundler.onLoad({ filter: /./, namespace: 'unwrapped' }, ({ path, pluginData }) => ({
      contents: `export default require('${path}').default;`,
      resolveDir: pluginData,
    }));
  },
};
