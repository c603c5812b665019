// Builds a job's dependency tree: the jobs that it waits for, and the jobs that wait for it.
import type { Relatives } from '../../backends/backend.js';
import { cycleAmong, type Job, type JobRef } from '../../model/job.js';
import { isDefined } from '../../util/collections.js';
import type { Monitor } from '../monitor.js';

const TREE_JOBS = 200;

export interface TreeNode {
  id: string;
  /** Undefined for a parent that no longer exists. */
  job: Job | undefined;
  parents: string[];
  /** Set if the jobs that wait for this job will never be enqueued. The text gives the reason. */
  trouble: 'blocks the rest' | 'in a cycle' | undefined;
}

/**
 * One line of the drawn tree. A job with several parents appears once under each parent. The job's dependents are drawn
 * only under its first appearance.
 */
export interface TreeLine {
  node: TreeNode;
  /** The tree characters that are drawn to the left of the job. */
  branch: string;
  repeated: boolean;
}

export interface Tree {
  /** The id of the job whose tree this is. */
  id: string;
  nodes: TreeNode[];
  lines: TreeLine[];
  truncated: boolean;
}

export async function readTree(monitor: Monitor, ref: JobRef): Promise<Tree> {
  const backend = monitor.backend(ref.layout);
  const found = new Map<string, Relatives | undefined>();
  const [above, around] = [new Set([ref.id]), new Set<string>()];
  const unread = (ids: Set<string>): string[] => [...ids].filter((id) => !found.has(id));
  // The job's ancestors are read first. Otherwise other related jobs could use up the TREE_JOBS limit before the
  // ancestor that blocks the job is found.
  for (;;) {
    const next = (unread(above).length > 0 ? unread(above) : unread(around)).slice(0, TREE_JOBS - found.size);
    if (next.length === 0) break;
    const relatives = (await backend.relatives?.(next)) ?? [
      { ref, parents: [], blockers: [], dependents: [], hasMore: false },
    ];
    next.forEach((id, index) => {
      found.set(id, relatives[index]);
      for (const parent of relatives[index]?.parents ?? []) (above.has(id) ? above : around).add(parent);
      for (const dependent of relatives[index]?.dependents ?? []) around.add(dependent);
    });
  }

  const present = [...found.values()].filter(isDefined);
  const jobs = new Map(
    (
      await monitor.jobs(
        present.map((own) => own.ref),
        true,
      )
    ).map((job) => [job.ref.id, job]),
  );
  const waiting = present.filter((own) => own.ref.state === 'deferred');
  const [cycle, blockers] = [new Set(cycleAmong(waiting)), new Set(waiting.flatMap((own) => own.blockers))];
  const nodes = [...found]
    // Deleted dependents are left out. They were found only because a parent's set of dependents still has their ids.
    .filter(([id, own]) => own || id === ref.id || present.some(({ parents }) => parents.includes(id)))
    .map(([id, own]): TreeNode => ({
      id,
      job: jobs.get(id),
      parents: own?.parents ?? [],
      trouble: cycle.has(id) ? 'in a cycle' : blockers.has(id) ? 'blocks the rest' : undefined,
    }));
  const truncated =
    unread(above).length + unread(around).length > 0 || present.some(({ hasMore }) => hasMore);
  return { id: ref.id, nodes, lines: linesOfTree(nodes), truncated };
}

/** The deepest level of indentation. Jobs that are deeper in the tree are drawn at this level. */
const DEEPEST = 12;

function linesOfTree(nodes: TreeNode[]): TreeLine[] {
  const ids = new Set(nodes.map(({ id }) => id));
  const lines: TreeLine[] = [];
  const shown = new Set<TreeNode>();
  const add = (node: TreeNode, branch: string, margin: string): void => {
    const repeated = shown.has(node);
    shown.add(node);
    lines.push({ node, branch, repeated });
    const children = repeated ? [] : nodes.filter(({ parents }) => parents.includes(node.id));
    children.forEach((child, index) => {
      const isLast = index === children.length - 1;
      add(child, margin + (isLast ? '╰─' : '├─'), (margin + (isLast ? '  ' : '│ ')).slice(0, 2 * DEEPEST));
    });
  };
  const roots = nodes.filter(({ parents }) => !parents.some((id) => ids.has(id)));
  // A root is a job with no parent in the tree. A cycle may have no root above it. So after the roots, each job that
  // has not been drawn yet starts a tree of its own.
  for (const node of [...roots, ...nodes.filter(({ trouble }) => trouble), ...nodes])
    if (!shown.has(node)) add(node, '', '');
  return lines;
}

export function stateOfNode({ job }: TreeNode): string {
  return job?.ref.state ?? 'missing';
}

/** Returns the remark that is shown after the job on its line of the tree. */
export function remarkOn({ node, repeated }: TreeLine): string | undefined {
  return repeated ? (node.trouble === 'in a cycle' ? 'the cycle closes' : 'as above') : node.trouble;
}

export const TREE_IS_CUT = `Only the nearest ${TREE_JOBS} jobs are shown.`;
