import { expect, test } from 'vitest';
import { json, rqtop } from '../../support/cli.js';
import { tempFolder } from '../../support/resources.js';
import { traceback, withFailures } from '../../support/seed.js';

test("it has queues, findings, causes, top and this server's actions in order; job text stays text", async () => {
  const error = 'ValueError: <img src=x> [a](b) | `c` at postgres://app:hunter2@db/shop';
  const [server, other] = [await withFailures(5, () => ({ trace: traceback(error) })), await withFailures(1)];
  const options = { env: { XDG_STATE_HOME: tempFolder() } };
  await json(server, ['requeue', 'f0', 'f1', '--yes'], options);
  await json(other, ['delete', 'f0', '--yes'], options);
  await json(server, ['cancel', 'f0', '--yes'], options);
  const { stdout, code } = await rqtop(server, ['report'], options);
  const [, queues, findings, causes, top, actions] = stdout.split(/^## /m);
  expect(code).toBe(0);
  expect(queues).toContain('| `default` | 1 | 0 | 0 | 3 |');
  expect(findings).toMatch(/no (working )?worker/i);
  expect(causes).toMatch(
    /\| 3 \| `` ValueError: <img src=x> \[a\]\(b\) \\\| `c` at .* `` \| `tasks.count_run` \| 20\d\d-.* \| 20\d\d-/,
  );
  expect(top).toContain('`tasks.count_run`');
  expect(actions.match(/`(requeue|delete|cancel)` \| \d+/g)).toEqual(['`requeue` | 2', '`cancel` | 1']);
  expect(stdout).not.toContain('hunter2');
});
