import { afterEach } from 'vitest';
import '../../src/cli/polyfills.js';
import { cleanUp } from './resources.js';

afterEach(cleanUp);
