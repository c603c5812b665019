import { describeWithSeverity, type Finding } from '../../monitor/findings/finding.js';
import { NO_FINDINGS } from '../../monitor/live/empty-messages.js';
import { paragraph } from '../line.js';
import type { Document } from './document.js';

export function findingsDocument(findings: Finding[], width: number): Document {
  const lines = findings.flatMap((finding) => [
    ...paragraph(describeWithSeverity(finding), width, finding.severity === 'error' ? 'alarm' : 'warn'),
    ...paragraph(finding.fix, width, undefined, '  '),
    [],
  ]);
  const deeper = paragraph(
    '`rqtop doctor --deep` also looks for jobs that are in no list, and for ids that have no job hash.',
    width,
    'dim',
  );
  return {
    title: [[`Findings ${findings.length}`, 'title']],
    lines: [...(lines.length > 0 ? lines : [[NO_FINDINGS], []]), ...deeper],
  };
}
