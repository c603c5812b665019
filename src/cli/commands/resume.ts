import { carryOutCommand } from '../actions/worker-command.js';
import type { Command } from '../command.js';
import { WRITE_FLAGS } from '../input/flags.js';

export const resume: Command = {
  name: 'resume',
  usage: '',
  summary: 'Let suspended workers take jobs again',
  flags: WRITE_FLAGS,
  run: (_args, flags) => carryOutCommand({ action: 'resume' }, flags),
};
