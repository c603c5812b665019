import { spawn } from 'node:child_process';
import { printable } from '../util/printable.js';

/** Asks the user's terminal to copy text (OSC 52), which also works over SSH. The terminal sends no confirmation. */
export function copyToClipboard(untrusted: string): void {
  // The text may be pasted into another terminal, so its control characters are made harmless.
  const text = untrusted.split('\n').map(printable).join('\n');
  const sequence = `\x1b]52;c;${Buffer.from(text).toString('base64')}\x07`;
  process.stdout.write(sequence);
  if (!process.env.TMUX) return;

  // By default, tmux does not send a program's OSC 52 sequence on to the terminal, so try two other ways:
  // 1. Wrap the sequence in tmux's "passthrough" escape code. This works in older versions of tmux.
  // 2. Run `tmux load-buffer -w`, which makes tmux send the sequence itself. This works in tmux 3.2 and later.
  process.stdout.write(`\x1bPtmux;\x1b${sequence}\x1b\\`);
  const tmux = spawn('tmux', ['load-buffer', '-w', '-'], { stdio: ['pipe', 'ignore', 'ignore'] });
  tmux.on('error', () => undefined);
  tmux.stdin.on('error', () => undefined).end(text);
}
