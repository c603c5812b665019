import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BUNDLE } from '../support/cli.js';
import { isolatedEnv } from '../support/environment.js';
import { launch } from '../support/processes.js';
import { tempFolder } from '../support/resources.js';

/**
 * Node loads this script before the launcher. The script reports whether V8 accepted the cache, the size of the cache,
 * and the size that the cache would have without --no-lazy.
 */
const SPY = `
  const vm = require('node:vm');
  vm.Script = class extends vm.Script {
    constructor(source, options) {
      // The extra line stops V8 from reusing this compilation for the real script.
      const lazyBytes = new (Object.getPrototypeOf(new.target))(source + '\\n').createCachedData().length;
      super(source, options);
      const bytes = options.cachedData?.length;
      console.error(JSON.stringify({ rejected: this.cachedDataRejected, bytes, lazyBytes }));
    }
  };`;

test('V8 accepts the code cache, and the cache contains the compiled functions', async () => {
  const spy = join(tempFolder(), 'spy.cjs');
  writeFileSync(spy, SPY);
  // This must be the Node that built the bundle, so RQTOP_TEST_NODE does not apply.
  const { code, stderr } = await launch(process.execPath, ['--require', spy, BUNDLE, '--version'], {
    env: isolatedEnv(),
  }).done;
  expect(code, stderr).toBe(0);
  const { rejected, bytes, lazyBytes } = JSON.parse(stderr || '{}');
  expect(
    rejected,
    'V8 did not accept the code cache. Build again with this Node. If that does not help, see docs/bundle.md',
  ).toBe(false);
  expect(
    bytes,
    "V8's --no-lazy flag no longer puts every function into the cache. See docs/bundle.md",
  ).toBeGreaterThan(2 * lazyBytes);
});
