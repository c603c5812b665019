// In the bundle, this module replaces Ink's output.js, which splits every frame into single characters. This module
// joins whole pieces of text, and cuts a piece only where another piece overlaps it. It does not support clipping
// (`overflow="hidden"`), and it ignores the style props of a top-level <Text>, such as `color`, so styles must be
// escape codes in the text. docs/bundle.md gives the measured gain.
import sliceAnsi from 'slice-ansi';
import stringWidth from './width.js';

interface Piece {
  x: number;
  end: number;
  text: string;
}

export default class Compositor {
  readonly #rows: Piece[][];

  constructor(private readonly size: { width: number; height: number }) {
    this.#rows = Array.from({ length: size.height }, () => []);
  }

  write(x: number, y: number, block: string): void {
    block.split('\n').forEach((text, line) => {
      const row = this.#rows[y + line];
      const piece = { x, end: x + stringWidth(text), text };
      if (row && text) this.#rows[y + line] = [...row.flatMap((under) => uncovered(under, piece)), piece];
    });
  }

  get(): { output: string; height: number } {
    const lines = this.#rows.map((row) => {
      const pieces = row.sort((a, b) => a.x - b.x);
      return pieces
        .map(({ x, text }, index) => ' '.repeat(x - (pieces[index - 1]?.end ?? 0)) + text)
        .join('')
        .trimEnd();
    });
    return { output: lines.join('\n'), height: this.size.height };
  }
}

/**
 * Returns the parts of `under` that `over` does not cover. If `over` covers only one column of a character that is two
 * columns wide, that whole character is removed.
 */
function uncovered(under: Piece, over: Piece): Piece[] {
  if (under.end <= over.x || under.x >= over.end) return [under];
  const left = under.x < over.x ? sliceAnsi(under.text, 0, over.x - under.x) : '';
  const right = under.end > over.end ? sliceAnsi(under.text, over.end - under.x) : '';
  return [
    { x: under.x, end: under.x + stringWidth(left), text: left },
    { x: under.end - stringWidth(right), end: under.end, text: right },
  ].filter(({ x, end }) => end > x && (end <= over.x || x >= over.end));
}
