import { callOf } from '../../../model/job.js';
import { shownJob } from '../../../monitor/lists/masked.js';
import {
  readTree,
  remarkOn,
  stateOfNode,
  TREE_IS_CUT,
  type TreeLine,
  type TreeNode,
} from '../../../monitor/lists/tree.js';
import { type Command, EXIT } from '../../command.js';
import { type Flags, SERVER_FLAGS } from '../../input/flags.js';
import { theOneJob } from '../../input/ids.js';
import { print, printJson, tell } from '../../output/print.js';

export const tree: Command = {
  name: 'tree',
  group: 'looking',
  usage: 'ID',
  summary: "Show a job's dependencies and the jobs that depend on it",
  flags: ['queue', 'reveal', 'json', ...SERVER_FLAGS],
  takesArguments: true,
  async run(args, flags) {
    const { monitor, ref } = await theOneJob('tree', args, flags);
    const { nodes, lines, truncated } = await readTree(monitor, ref);
    if (flags.json) await printJson({ jobs: nodes.map(nodeJson), truncated });
    else await print(lines.map((line) => lineText(line, flags)));
    if (truncated && !flags.json) tell(TREE_IS_CUT);
    return EXIT.done;
  },
};

function nodeJson(node: TreeNode): object {
  const { id, job, parents, trouble } = node;
  return {
    id,
    state: stateOfNode(node),
    description: job?.description ?? null,
    parents,
    trouble: trouble ?? null,
  };
}

function lineText(line: TreeLine, flags: Flags): string {
  const { node, branch, repeated } = line;
  const remark = remarkOn(line);
  return [
    branch + node.id,
    stateOfNode(node),
    node.job && !repeated && callOf(shownJob(node.job, flags)),
    remark && `[${remark}]`,
  ]
    .filter(Boolean)
    .join('  ');
}
