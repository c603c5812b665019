export interface Finding {
  code: string;
  severity: 'error' | 'warning';
  /** A few words, for the line under the header. */
  brief: string;
  /** Completes the sentence that `brief` begins. */
  detail: string;
  /** The key or command that fixes it. */
  fix: string;
  /** The key, for the line under the header. */
  hint?: string;
  /** The jobs concerned, for findings of the deep scan. */
  ids?: string[];
}

/** False where a check finds nothing. */
export type Checked = (Finding | false)[];

export function describeFinding({ brief, detail }: Finding): string {
  return `${brief}${detail}.`;
}

export function describeWithSeverity(finding: Finding): string {
  return `${finding.severity}: ${describeFinding(finding)}`;
}
