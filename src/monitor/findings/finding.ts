export interface Finding {
  code: string;
  severity: 'error' | 'warning';
  /** A summary in a few words, which the console shows on the line under its header. */
  brief: string;
  /** The rest of the sentence that `brief` begins. */
  detail: string;
  /** Advice on how to fix the problem. It usually names a keyboard key to press or a command to run. */
  fix: string;
  /** A short text that names the keyboard key that fixes the problem. The console shows this text after `brief`. */
  hint?: string;
  /** The ids of the affected jobs. Only the findings of `doctor --deep` and dependency cycles have them. */
  ids?: string[];
}

/** The result of a check. An item is false where the check found no problem. */
export type Checked = (Finding | false)[];

export function describeFinding({ brief, detail }: Finding): string {
  return `${brief}${detail}.`;
}

export function describeWithSeverity(finding: Finding): string {
  return `${finding.severity}: ${describeFinding(finding)}`;
}
