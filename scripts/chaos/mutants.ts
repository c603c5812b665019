// Bugs that are planted in a copy of the program, one at a time, to show that the chaos run notices them.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { tempFolder } from '../../test/support/resources.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** `edits` are `[file under src, text, replacement]`. The run must report the problem that `shows` names. */
export const MUTANTS = {
  'a requeue drops some jobs': {
    shows: 'lost',
    edits: [
      [
        'backends/rq/lua/requeue.lua',
        '  enqueue_afresh(job,',
        "  if job.id:find('[37]$') then return 'done' end\n  enqueue_afresh(job,",
      ],
    ],
  },
  'nothing checks whether a worker is alive': {
    shows: 'ranTwice',
    edits: [
      [
        'backends/rq/rules/worker-rules.portable.ts',
        '  const { record, listeners, seenAlive } = evidence;\n',
        "  const { record, listeners, seenAlive } = evidence;\n  if (id !== '') return undefined;\n",
      ],
    ],
  },
  'a write with no answer is sent again': {
    shows: 'ranTwice',
    edits: [
      [
        'redis/connection.ts',
        '[command]).catch(() => {\n',
        '[command]).catch(async () => {\n        return sendAll((await this.#connect()).client, [command]);\n',
      ],
    ],
  },
  'an undo can be repeated': {
    shows: 'ranTwice',
    edits: [
      ['monitor/undo/journal.ts', "mark.undone?.charAt(index) !== '1'", 'true'],
      ['monitor/undo/restore-log.ts', "if (isIn(this.#restored)) return 'restored';", ''],
    ],
  },
  'a cancel leaves an entry': {
    shows: 'ranAfterCancel',
    edits: [
      ['backends/lua/lists.lua', 'while count > 0 and', "while options.action ~= 'cancel' and count > 0 and"],
    ],
  },
  'a job that has succeeded is requeued': {
    shows: 'ranTwice',
    edits: [['backends/rq/lua/requeue.lua', "return succeeded and 'succeeded' or nil", 'return nil']],
  },
  'a release keeps the entry of a job that was enqueued again': {
    shows: 'ranTwice',
    edits: [['backends/rq/lua/move.lua', 'dropped = drop_if_enqueued_again(job, ref)', 'dropped']],
  },
  'a requeue adds an entry for a job that is waiting': {
    shows: 'addedAnEntry',
    edits: [
      ['backends/rq/lua/requeue.lua', 'local waiting = other_waiting_place(job, ref)', 'local waiting'],
    ],
  },
  'an undo trusts a batch that has no outcome': {
    shows: 'ranTwice',
    edits: [['monitor/undo/undo.ts', 'const mayHaveRun = doubt &&', 'const mayHaveRun = false &&']],
  },
  'an import can be repeated': {
    shows: 'ranTwice',
    edits: [['monitor/undo/export.ts', 'await loadSharedLog(monitor)', 'undefined']],
  },
  'an undo does not notice that the job has been imported': {
    shows: 'ranTwice',
    edits: [['monitor/undo/undo.ts', 'await loadSharedLog(monitor)', 'undefined']],
  },
};

/** The mutated text of each file. Throws if the source no longer has the place that an edit is for. */
export function mutatedFiles({ edits }) {
  return edits.map(([file, text, replacement]) => {
    const parts = readFileSync(join(ROOT, 'src', file), 'utf8').split(text);
    if (parts.length !== 2) throw new Error(`src/${file} must have this text exactly once: ${text}`);
    return [file, parts.join(replacement)];
  });
}

/** Builds a copy of the program with the bug in it, and returns its path. */
export function buildMutant(mutant) {
  const folder = tempFolder();
  for (const name of ['src', 'scripts', 'package.json', 'tsconfig.json'])
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  for (const [file, text] of mutatedFiles(mutant)) writeFileSync(join(folder, 'src', file), text);
  execFileSync(process.execPath, [join(folder, 'scripts/build/main.js')], { cwd: folder, stdio: 'inherit' });
  return join(folder, 'dist/rqtop.js');
}
