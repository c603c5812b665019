import { existsSync } from 'node:fs';
import { describeMissing, missingTools } from '../../scripts/system-tools.js';

export default function requireTools() {
  const missing = missingTools(['all']);
  if (missing.length > 0) throw new Error(`${describeMissing(missing)}\n\`npm test\` installs what it can.`);
  if (!existsSync('dist/types'))
    throw new Error('The tests run the built program. Run `npm run prepare` first.');
}
