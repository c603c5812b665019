/** A worker pops an id and records its claim in two steps; a job still between them after this long is suspect. */
export const SETTLE_MS = 1000;

/** Just long enough for a healthy worker to have put the job that it holds into a list. */
export const SECOND_LOOK_MS = SETTLE_MS + 100;

/** A worker that does not listen, and has not moved for this long although it had work, counts as gone. */
export const SILENCE_MS = 5000;
