import { carryOutCommand } from '../../actions/worker-command.js';
import type { Command } from '../../command.js';
import { SERVER_FLAGS, WRITE_FLAGS } from '../../input/flags.js';

export const resume: Command = {
  name: 'resume',
  group: 'workers',
  usage: '',
  summary: 'Let suspended workers take jobs again',
  flags: [...WRITE_FLAGS, 'json', ...SERVER_FLAGS],
  run: (_args, flags) => carryOutCommand({ action: 'resume' }, flags),
};
