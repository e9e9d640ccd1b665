import { Counter } from './prometheus.ts';

/* What happens to the process itself, from before any gateway's registry exists. */

export const droppedLines = new Counter({
  name: 'sluice_log_lines_dropped_total',
  help: 'Lines that could not be written to standard output or standard error.',
  labelNames: ['stream'],
  registers: [],
});

export const strayErrors = new Counter({
  name: 'sluice_stray_errors_total',
  help: 'Throws and rejections that nothing handled.',
  labelNames: ['kind', 'toolset'],
  registers: [],
});
