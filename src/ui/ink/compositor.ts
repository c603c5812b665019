// In the bundle this stands in for Ink's output.js, which takes every character of every frame apart.
// This one joins whole pieces, and cuts them only where they overlap. rqtop uses no clipping and no transforms.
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

/** What is left of `under` on each side of `over`. A wide character that is cut in half leaves a gap. */
function uncovered(under: Piece, over: Piece): Piece[] {
  if (under.end <= over.x || under.x >= over.end) return [under];
  const left = under.x < over.x ? sliceAnsi(under.text, 0, over.x - under.x) : '';
  const right = under.end > over.end ? sliceAnsi(under.text, over.end - under.x) : '';
  return [
    { x: under.x, end: under.x + stringWidth(left), text: left },
    { x: under.end - stringWidth(right), end: under.end, text: right },
  ].filter(({ x, end }) => end > x && (end <= over.x || x >= over.end));
}
