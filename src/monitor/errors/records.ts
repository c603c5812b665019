// The data types that are used to sort failures into error groups. A `Site` is a failing line of code. A `Wording` is
// one message pattern at that line. A `Variant` is a set of wordings that describe the same error.
import type { Frame } from '../../model/failure.js';
import type { Token } from './message-pattern.js';

/** A line of the application's code that fails, together with the type of the root exception. */
export interface Site {
  key: string;
  type: string;
  frame: Frame | undefined;
  wordings: Map<string, Wording>;
}

/** A set of failures at one line of code. Their messages differ only in obvious values, such as numbers and ids. */
export interface Wording {
  site: Site;
  /** The type of the exception that made the job fail. */
  type: string;
  /** The types of the exceptions that caused the exception in `type`. */
  behind: string[];
  /**
   * The tokens of the message, followed by the tokens of the root exceptions. If the failures in this record have
   * different texts for a token, such as the ids 17 and 42, the token's text is masked as `<*>`.
   */
  tokens: Token[];
  /**
   * The message's words, without values such as numbers and ids. Messages are compared by these words, in any order.
   */
  words: string[];
  /** The words that say what went wrong, such as a status code, an errno or a signal. */
  codes: string;
  server: string | undefined;
  count: number;
}

/** A set of failures at one line of code. An operator would treat all of them as the same error. */
export interface Variant {
  wordings: Wording[];
  /** The words that occur in every message of `wordings`, in alphabetical order. */
  words: string[];
  /** The number of words in the longest message of `wordings`. */
  longest: number;
}
