export type Style =
  'dim' | 'bold' | 'accent' | 'title' | 'good' | 'warn' | 'danger' | 'alarm' | 'inverse' | 'banner';

// Styles use only the terminal's sixteen colours and no background, so they are readable on light and dark themes.
const COLOUR: Record<Style, string[]> = {
  dim: ['2'],
  bold: ['1'],
  accent: ['36'],
  title: ['1', '36'],
  good: ['32'],
  warn: ['33'],
  danger: ['31'],
  alarm: ['1', '31'],
  inverse: ['7'],
  banner: ['1', '7', '33'],
};

export const RESET = '\x1b[0m';

const ASCII_GLYPHS: Record<string, string> = Object.fromEntries(
  ['╭+', '╮+', '╰+', '╯+', '├+', '┤+', '─-', '│|', '›>', '…~', '→>', '●*', '·-', '░-']
    .concat(['▁_', '▂.', '▃:', '▄-', '▅=', '▆+', '▇*', '█#', '■#'])
    .map((pair) => [pair.charAt(0), pair.charAt(1)]),
);

/** The Unicode symbols that the console draws. Each symbol, and its ASCII replacement, is one column wide. */
export const GLYPHS = Object.keys(ASCII_GLYPHS).join('');

interface Theme {
  /** Wraps text in a style's escape codes. */
  styled(text: string, style: Style): string;
  /** The ASCII replacement for each symbol. Undefined if the terminal supports Unicode. */
  asciiGlyphs: Record<string, string> | undefined;
}

function themeFor(env: NodeJS.ProcessEnv): Theme {
  const locale = env.LC_ALL || env.LC_CTYPE || env.LANG || '';
  const opener = (codes: string[]): string =>
    codes
      .filter((code) => !env.NO_COLOR || code.length === 1)
      .map((code) => `\x1b[${code}m`)
      .join('');
  const openers = new Map(Object.entries(COLOUR).map(([style, codes]) => [style, opener(codes)]));
  return {
    styled: (text, style) => (openers.get(style) ? `${openers.get(style)}${text}${RESET}` : text),
    asciiGlyphs: /utf-?8/i.test(locale) ? undefined : ASCII_GLYPHS,
  };
}

export const theme = themeFor(process.env);
