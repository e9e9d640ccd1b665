import type { Command } from 'commander';

const ID = ['<id>', 'a suspension or its response'] as const;
const CALL = ['--call <call_id>', 'which call, when several wait'] as const;
const JSON_OUTPUT = ['--json', 'print JSON'] as const;
const NO_WAIT = ['--no-wait', 'do not follow the run that goes on'] as const;

const reading = () => import('./approvals/read.ts');
const deciding = () => import('./approvals/decide.ts');

export function addApprovalCommands(program: Command): void {
  const approvals = program
    .command('approvals')
    .description('review what waits for a person at $SLUICE_URL, with $SLUICE_KEY');

  approvals
    .command('list')
    .description('list suspensions, newest first')
    .option('--status <status>', 'pending, resumed, expired, cancelled or all', 'pending')
    .option('--toolset <name>', 'only those with a call to this toolset')
    .option('--risk <risk>', 'low, medium, high or critical')
    .option('--session <id>', "only those of this request's session_id")
    .option('--limit <count>', 'at most this many')
    .option(...JSON_OUTPUT)
    .action(async (options) => (await reading()).list(options));
  approvals
    .command('show')
    .description('show the calls, and the conversation that led to them')
    .argument(...ID)
    .option(...JSON_OUTPUT)
    .action(async (id, options) => (await reading()).show(id, options));

  const decision = (name: string, description: string) =>
    approvals
      .command(name)
      .description(description)
      .argument(...ID)
      .option(...CALL)
      .option(...NO_WAIT)
      .option(...JSON_OUTPUT);
  decision('approve', 'approve the waiting calls')
    .option('--arguments <json>', 'run the call with these instead')
    .option('--remember', "also approve the tool's later calls in this run")
    .action(async (id, options) => (await deciding()).approve(id, options));
  decision('reject', 'reject the waiting calls')
    .option('--reason <text>', 'what the model is told')
    .action(async (id, options) => (await deciding()).reject(id, options));
  decision('answer', "answer a form, or supply a call's result")
    .argument('<value>', 'as the form asks (yes, 12, staging, a,b); JSON when there is no form')
    .action(async (id, value, options) => (await deciding()).answer(id, value, options));

  approvals
    .command('watch')
    .description('wait for calls, and prompt for each')
    .action(async () => (await import('./approvals/watch.ts')).watch());
}
