/** An expected failure. Its message names the cause and the cure, and is shown without a stack trace. */
export class Problem extends Error {
  override name = 'Problem';
}

/** The request itself is wrong: a bad flag, URL, filter or option. */
export class UsageProblem extends Problem {
  override name = 'UsageProblem';
}

/** For a catch that handles expected failures. Anything else is a bug, and is thrown on. */
export function asProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  throw error;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
