// Draws a screen captured with `tmux capture-pane -e` as a PNG.
import { createRequire } from 'node:module';
import { Resvg } from '@resvg/resvg-js';

const FONTS = ['DejaVuSansMono', 'DejaVuSansMono-Bold'].map((name) =>
  createRequire(import.meta.url).resolve(`dejavu-fonts-ttf/ttf/${name}.ttf`),
);
const CELL = { width: 9, height: 18, fontSize: 15, baseline: 14 };
const MARGIN = 12;

export const PALETTES = {
  dark: {
    background: '#16181d',
    text: '#d5d8de',
    31: '#e8777f',
    32: '#98c379',
    33: '#e5c07b',
    36: '#61b8c8',
  },
  light: {
    background: '#ffffff',
    text: '#24292f',
    31: '#cf222e',
    32: '#116329',
    33: '#8a5a00',
    36: '#1b7c83',
  },
};

function restyle(style, code) {
  if (code === 0) return {};
  const changes = {
    1: { bold: true },
    2: { dim: true },
    7: { inverse: true },
    22: { bold: false, dim: false },
    27: { inverse: false },
    39: { colour: undefined },
  };
  return { ...style, ...(code >= 30 && code <= 37 ? { colour: code } : changes[code]) };
}

function cell(character, column, row, style, palette) {
  const [x, y] = [MARGIN + column * CELL.width, MARGIN + row * CELL.height];
  const ink = palette[style.colour] ?? palette.text;
  const block = style.inverse
    ? `<rect x="${x}" y="${y}" width="${CELL.width}" height="${CELL.height}" fill="${ink}"/>`
    : '';
  if (character === ' ') return block;
  const look = `fill="${style.inverse ? palette.background : ink}" opacity="${style.dim ? 0.58 : 1}" font-weight="${style.bold ? 700 : 400}"`;
  return `${block}<text x="${x}" y="${y + CELL.baseline}" ${look}>&#${character.codePointAt(0)};</text>`;
}

export function renderPng(capture, columns, palette) {
  const lines = capture.replace(/\n$/, '').split('\n');
  const cells = [];
  let style = {};
  lines.forEach((line, row) => {
    let column = 0;
    for (const [index, part] of line.split('\x1b[').entries()) {
      const [, codes, text] = index === 0 ? ['', undefined, part] : /^([\d;]*)m(.*)$/s.exec(part);
      style = codes?.split(';').map(Number).reduce(restyle, style) ?? style;
      for (const character of text) cells.push(cell(character, column++, row, style, palette));
    }
  });
  const [width, height] = [columns * CELL.width + 2 * MARGIN, lines.length * CELL.height + 2 * MARGIN];
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="DejaVu Sans Mono" font-size="${CELL.fontSize}">${cells.join('')}</svg>`;
  return new Resvg(svg, {
    background: palette.background,
    font: { fontFiles: FONTS, loadSystemFonts: false },
  })
    .render()
    .asPng();
}
