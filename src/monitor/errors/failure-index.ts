// Stores the failure data that is needed to build error groups. The index can also tell which jobs belong to an error
// group.
import type { Job } from '../../model/job.js';
import { type Causes, findCauses, wordingsOfCause, wordingsOfShrunkCause } from './causes.js';
import { variantsOfId } from './released/groups.js';
import { type Variant as ReleasedVariant, Variants as ReleasedVariants } from './released/sites.js';
import { type Failed, Wordings } from './wordings.js';

export type FailureTag = Failed & { released?: ReleasedVariant };

export class FailureIndex {
  readonly #wordings = new Wordings();
  readonly #released: ReleasedVariants | undefined;
  #found: { version: number; causes: Causes; tests: Map<string, (tag: FailureTag) => boolean> } | undefined;

  /**
   * `takesTypedIds` is true if the operator has typed the id of an error group. That id may come from an earlier rqtop
   * release, so the failures are then also grouped by the old rules. Grouping in both ways takes about twice as long.
   */
  constructor(takesTypedIds: boolean) {
    if (takesTypedIds) this.#released = new ReleasedVariants();
  }

  add(job: Job): FailureTag {
    const failed = this.#wordings.of(job);
    return this.#released ? { ...failed, released: this.#released.of(job) } : failed;
  }

  get causes(): Causes {
    const { version } = this.#wordings;
    if (this.#found?.version !== version)
      this.#found = { version, causes: findCauses(this.#wordings), tests: new Map() };
    return this.#found.causes;
  }

  /** Returns a function that tells whether a job belongs to the error group (a row or a subgroup) with this id. */
  testFor(id: string): (tag: FailureTag) => boolean {
    const { causes } = this;
    const { tests } = this.#found!;
    if (!tests.has(id)) tests.set(id, this.#newTest(causes, id));
    return tests.get(id)!;
  }

  #newTest(causes: Causes, id: string): (tag: FailureTag) => boolean {
    const current = wordingsOfCause(causes, id);
    const released = current.length === 0 && this.#released && variantsOfId(this.#released, id);
    if (released && released.size > 0) return (tag) => released.has(tag.released!);
    const wordings = new Set(current.length > 0 ? current : wordingsOfShrunkCause(causes, id));
    return (tag) => wordings.has(tag.wording);
  }
}
