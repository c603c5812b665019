/** What the stage tells the console that started it. */
export type StageMessage = { folder: string } | StageOutcome;

export type StageOutcome = { url: string; folder: string } | { failed: string };
