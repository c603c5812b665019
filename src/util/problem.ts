/** An expected failure. Its message gives the cause and the fix, and is shown without a stack trace. */
export class Problem extends Error {
  override name = 'Problem';
}

/** A mistake in the user's input, such as a bad flag, URL, filter or option. */
export class UsageProblem extends Problem {
  override name = 'UsageProblem';
}

/** Returns the error if it is an expected failure. Any other error is a bug, so it is thrown again. */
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
