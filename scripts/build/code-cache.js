import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { asAscii } from '../ascii.js';

/** Readies a bundle for src/cli/launcher.ts. */
export function writeCodeCache(bundleFile, cacheFile) {
  // Pure ASCII, so that it is read without decoding and held at one byte a character.
  const source = asAscii(readFileSync(bundleFile, 'utf8'));
  writeFileSync(bundleFile, source);
  // Functions are compiled eagerly for the cache. V8 accepts it only under the flags that it was saved with.
  setFlagsFromString('--no-lazy');
  const compiled = new Script(source, { filename: basename(bundleFile) });
  setFlagsFromString('--lazy');
  writeFileSync(cacheFile, compiled.createCachedData());
}
