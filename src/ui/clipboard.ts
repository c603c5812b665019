import { spawn } from 'node:child_process';
import { printable } from '../util/printable.js';

/** Asks the user's terminal to copy text (OSC 52), which also works over SSH. The terminal sends no confirmation. */
export function copyToClipboard(untrusted: string): void {
  // The text may be pasted into another terminal, so its control characters are made harmless.
  const text = untrusted.split('\n').map(printable).join('\n');
  const sequence = `\x1b]52;c;${Buffer.from(text).toString('base64')}\x07`;
  process.stdout.write(sequence);
  if (!process.env.TMUX) return;

  // By default, tmux ignores OSC 52 from programs. Older versions of tmux pass the sequence on if it is wrapped in a
  // passthrough sequence. From version 3.2, `tmux load-buffer -w` makes tmux send the sequence itself.
  process.stdout.write(`\x1bPtmux;\x1b${sequence}\x1b\\`);
  const tmux = spawn('tmux', ['load-buffer', '-w', '-'], { stdio: ['pipe', 'ignore', 'ignore'] });
  tmux.on('error', () => undefined);
  tmux.stdin.on('error', () => undefined).end(text);
}
