import type { Command } from '../command.js';
import { WRITE_FLAGS } from '../flags.js';
import { carryOutCommand } from '../worker-command.js';

export const resume: Command = {
  name: 'resume',
  usage: '',
  summary: 'Let suspended workers take jobs again',
  flags: WRITE_FLAGS,
  run: (_args, flags) => carryOutCommand({ action: 'resume' }, flags),
};
