// The executable. It runs the bundle through V8's code cache, which saves parsing it at each start.
// V8 ignores a cache that another version of Node made, and compiles as usual.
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
