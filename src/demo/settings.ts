export interface DemoSettings {
  workers: number;
  latencyMs: number;
  failRate: number;
  hangRate: number;
}

export const VISIBILITY_TIMEOUT_MS = 5000;

export const DEMO_DEFAULTS: DemoSettings = { workers: 3, latencyMs: 200, failRate: 0.03, hangRate: 0.005 };

/** The demo controls its tasks through these two files, which are in the same folder as the tasks module. */
export const SETTINGS_FILE = 'settings.json';
export const OUTAGE_FILE = 'outage';
