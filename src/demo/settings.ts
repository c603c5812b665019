export interface DemoSettings {
  workers: number;
  latencyMs: number;
  failRate: number;
  hangRate: number;
}

export const VISIBILITY_TIMEOUT_MS = 5000;

export const DEMO_DEFAULTS: DemoSettings = { workers: 3, latencyMs: 200, failRate: 0.03, hangRate: 0.005 };

/**
 * The demo writes its settings to a file with this name, and the job functions read the settings from that file. The
 * file is in the same folder as the tasks module.
 */
export const SETTINGS_FILE = 'settings.json';
/** The simulated outage lasts while this file exists. The file is in the same folder as the tasks module. */
export const OUTAGE_FILE = 'outage';
/** During the demo's outage, the jobs that send mail for this tenant fail. */
export const TROUBLED_TENANT = 'initech';
/** This environment variable is set for the worker that the demo kills. It makes that worker's job run forever. */
export const HANGS_VARIABLE = 'RQTOP_DEMO_HANGS';
