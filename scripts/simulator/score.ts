export const CODES = 'new-error error-spike retry-storm slow-function job-flood duplicate-jobs backlog'.split(
  ' ',
);

/** Returns what is wrong with a day's findings, which must all have one of `CODES`. */
export function mistakes(truth, findings) {
  if (!truth) return findings.length > 0 ? ['false alarm'] : [];
  if (findings.length !== 1) return [findings.length === 0 ? 'missed' : 'several findings'];
  const [{ code, functions, since, shared }] = findings;
  const { trait, start, latestStart } = truth;
  const tolerance = Math.max(60_000, (truth.now - start) / 10);
  const traits = JSON.stringify(shared?.map(({ field, values }) => [field, values]));
  const checks = {
    code: truth.codes.includes(code),
    function: functions?.includes(truth.function),
    since: Date.parse(since) >= start - tolerance && Date.parse(since) <= latestStart + tolerance,
    shared:
      traits === '[]'
        ? !trait || trait.isOptional
        : trait && traits === JSON.stringify([[trait.field, [trait.value]]]),
  };
  return Object.keys(checks).flatMap((name) => (checks[name] ? [] : [`wrong ${name}`]));
}
