// This is the rqtop executable. It loads the bundle together with V8's code cache, so that V8 does not have to parse
// and compile the bundle at each start. If another version of Node made the cache, V8 ignores the cache and compiles
// the bundle as usual. docs/bundle.md gives the measured gain.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';

const filename = join(__dirname, 'rqtop-main.js');
const script = new Script(readFileSync(filename, 'latin1'), {
  filename,
  cachedData: readFileSync(join(__dirname, 'rqtop-main.cache')),
});
const main = script.runInThisContext() as (require: NodeJS.Require, bundleUrl: string) => void;
main(createRequire(filename), pathToFileURL(filename).href);
