import { existsSync } from 'node:fs';
import { describeMissing, missingTools } from '../../scripts/system-tools.js';

export default function requireTools() {
  const missing = missingTools();
  if (missing.length > 0) throw new Error(`${describeMissing(missing)}\n\`npm test\` installs what it can.`);
  if (!existsSync('dist/rqtop.js'))
    throw new Error('The tests run the built program. Run `npm run build` first.');
}
