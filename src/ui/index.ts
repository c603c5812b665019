// The entry points of the UI. To keep startup fast, Yoga and then Ink are loaded only when a function is called.
import { loadLayoutEngine } from './ink/yoga.js';

export async function loadConsole(): Promise<typeof import('./console.js')> {
  await loadLayoutEngine();
  return import('./console.js');
}

export async function loadStaticTable(): Promise<typeof import('./static-table.js')> {
  await loadLayoutEngine();
  return import('./static-table.js');
}
