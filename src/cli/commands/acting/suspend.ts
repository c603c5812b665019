import { carryOutCommand } from '../../actions/worker-command.js';
import type { Command } from '../../command.js';
import { SERVER_FLAGS, WRITE_FLAGS } from '../../input/flags.js';

export const suspend: Command = {
  name: 'suspend',
  group: 'workers',
  usage: '[--duration SECONDS]',
  summary: 'Stop all workers from taking new jobs',
  flags: ['duration', ...WRITE_FLAGS, 'json', ...SERVER_FLAGS],
  run: (_args, flags) =>
    carryOutCommand(
      { action: 'suspend', seconds: flags.duration && Math.ceil(flags.duration / 1000) },
      flags,
    ),
};
