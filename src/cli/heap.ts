import { setFlagsFromString } from 'node:v8';

/** The console runs for hours on busy hosts. Left alone, V8 grows its heap to several times what is live. */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=15');
  setFlagsFromString('--semi-space-growth-factor=1');
}
