export interface DemoSettings {
  workers: number;
  latencyMs: number;
  failRate: number;
  hangRate: number;
}

/** What the stage tells the console that started it. */
export type StageMessage = { folder: string } | { url: string } | { failed: string };

export const VISIBILITY_TIMEOUT_MS = 5000;
