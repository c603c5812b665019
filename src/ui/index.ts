// The ways into the UI. Each loads Ink only when it is called, and the layout engine before that.
import { loadLayoutEngine } from './ink/yoga.js';

export async function loadConsole(): Promise<typeof import('./console.js')> {
  await loadLayoutEngine();
  return import('./console.js');
}

export async function loadStaticTable(): Promise<typeof import('./static-table.js')> {
  await loadLayoutEngine();
  return import('./static-table.js');
}
