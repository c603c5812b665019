// The records that error grouping builds from failures. A site has wordings, and its wordings form variants.
import type { Frame } from '../../model/failure.js';
import type { Token } from './message-pattern.js';

/** One type of root exception at one line of the application. */
export interface Site {
  key: string;
  type: string;
  frame: Frame | undefined;
  wordings: Map<string, Wording>;
}

/** The failures at one site whose messages differ only in obvious values, such as numbers and ids. */
export interface Wording {
  site: Site;
  /** The type of the exception that failed the job, and the types of the exceptions that caused it. */
  type: string;
  behind: string[];
  /**
   * The tokens of the message, followed by the tokens of the root exceptions. A token's text is masked as soon as
   * another failure has a different text there.
   */
  tokens: Token[];
  /** The keys of the tokens that are not values. Messages are compared by these words, in any order. */
  words: string[];
  /** The words that say what went wrong, such as a status code, an errno or a signal. */
  codes: string;
  server: string | undefined;
  count: number;
}

/** The failures at one site that an operator would treat in the same way. */
export interface Variant {
  wordings: Wording[];
  /** The words that all of its messages have, in alphabetical order. */
  words: string[];
  /** The number of words in its longest message. */
  longest: number;
}
