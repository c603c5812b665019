import { spawn } from 'node:child_process';
import { printable } from '../util/printable.js';

/** Asks the terminal at the far end of the link to copy (OSC 52). Nothing tells whether it did. */
export function copyToClipboard(untrusted: string): void {
  // It will be pasted into another terminal.
  const text = untrusted.split('\n').map(printable).join('\n');
  const sequence = `\x1b]52;c;${Buffer.from(text).toString('base64')}\x07`;
  process.stdout.write(sequence);
  if (!process.env.TMUX) return;

  // By default tmux drops that sequence from programs. Older versions pass it on when it is wrapped,
  // and 3.2 and later send it themselves when asked.
  process.stdout.write(`\x1bPtmux;\x1b${sequence}\x1b\\`);
  const tmux = spawn('tmux', ['load-buffer', '-w', '-'], { stdio: ['pipe', 'ignore', 'ignore'] });
  tmux.on('error', () => undefined);
  tmux.stdin.on('error', () => undefined).end(text);
}
