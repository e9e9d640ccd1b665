import type { Command } from 'commander';

const ID = ['<id>', 'a suspension or its response'] as const;
const CALL = ['--call <call_id>', 'which call, when several wait'] as const;
const JSON_OUTPUT = ['--json', 'print JSON'] as const;
const SORT = ['--sort <sort>', 'created, risk (highest first) or deadline (soonest first)'] as const;
const REASON = ['--reason <text>', 'why; some rules require it'] as const;
const REVISION = ['--revision <number>', 'of a call that someone has edited: the one that you saw'] as const;
const NO_WAIT = ['--no-wait', 'do not follow the run that goes on'] as const;

const reading = () => import('./approvals/read.ts');
const deciding = () => import('./approvals/decide.ts');

export function addApprovalCommands(program: Command): void {
  const approvals = program
    .command('approvals')
    .description('review what waits for a person at $SLUICE_URL, with $SLUICE_KEY');

  const filtered = (name: string, description: string) =>
    approvals
      .command(name)
      .description(description)
      .option('--toolset <name>', 'only those with a call to this toolset')
      .option('--risk <risk>', 'low, medium, high or critical')
      .option('--session <id>', "only those of this request's session_id")
      .option('--since <time>', 'only those asked from then on: a date, an ISO 8601 time or Unix seconds')
      .option('--until <time>', 'only those asked up to then')
      .option('--requested-by <name>', "a key, its person, or the request's user")
      .option('--decided-by <name>', 'a key or a person that voted or decided')
      .option('--reviewer <group>', 'only those that this group may decide')
      .option(...SORT)
      .option('--order <order>', 'asc for the oldest first')
      .option('--limit <count>', 'at most this many');

  filtered('list', 'list suspensions, newest first')
    .option('--status <status>', 'pending, resumed, expired, cancelled or all', 'pending')
    .option('--decidable', 'only those that this key may approve now')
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
    .option(
      '--set <field=value>',
      'change one field of them; may be repeated',
      (field: string, fields: string[] = []) => [...fields, field],
    )
    .option(...REASON)
    .option(...REVISION)
    .option(
      '--remember',
      "also approve later calls under the same rule: in this run, or for a caller's own tool in its session, for the rule's remember_for",
    )
    .action(async (id, options) => (await deciding()).approve(id, options));
  decision('reject', 'reject the waiting calls')
    .option('--reason <text>', 'what the model, or the MCP client, is told')
    .action(async (id, options) => (await deciding()).reject(id, options));
  decision('answer', "answer a form, or supply a call's result")
    .argument('<value>', 'as the form asks (yes, 12, staging, a,b); JSON when there is no form')
    .option(...REASON)
    .option(...REVISION)
    .action(async (id, value, options) => (await deciding()).answer(id, value, options));
  approvals
    .command('cancel')
    .description('end the run without its waiting calls')
    .argument(...ID)
    .option(...JSON_OUTPUT)
    .action(async (id, options) => (await deciding()).cancel(id, options));

  for (const verb of ['approve', 'reject'])
    filtered(`${verb}-all`, `show several waiting approvals, ask once, and ${verb} them`)
      .argument('[id...]', 'which (default: all that this key may approve and the filters match)')
      .option(...REASON)
      .option('--yes', 'do not ask; needs ids')
      .action(async (ids, options) =>
        (await import('./approvals/decide-several.ts')).decideSeveral(verb === 'approve', ids, options),
      );

  approvals
    .command('watch')
    .description('wait for calls that this key may approve, and prompt for each')
    .option(...SORT)
    .option('--all', 'also show the calls that wait for others')
    .action(async (options) => (await import('./approvals/watch.ts')).watch(options));
}
