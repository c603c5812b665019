import '../../src/cli/polyfills.js';
import { afterEach } from 'vitest';
import { cleanUp } from './resources.js';

afterEach(cleanUp);
