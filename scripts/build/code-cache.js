import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { asAscii } from '../ascii.js';

/** Rewrites the bundle as ASCII, and writes the V8 code cache that src/cli/launcher.ts loads with the bundle. */
export function writeCodeCache(bundleFile, cacheFile) {
  // Node can read an ASCII file without decoding it, and V8 stores ASCII text in one byte per character.
  const source = asAscii(readFileSync(bundleFile, 'utf8'));
  writeFileSync(bundleFile, source);
  // --no-lazy makes V8 compile every function now, so that the cache contains them all. The flag is set back before
  // the cache is saved, because V8 accepts a cache only if the flags at load time match the flags at save time.
  setFlagsFromString('--no-lazy');
  const compiled = new Script(source, { filename: basename(bundleFile) });
  setFlagsFromString('--lazy');
  writeFileSync(cacheFile, compiled.createCachedData());
}
