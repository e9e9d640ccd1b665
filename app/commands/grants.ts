import type { Command } from 'commander';

const managing = () => import('./grants/manage.ts');

export function addGrantCommands(program: Command): void {
  const grants = program
    .command('grants')
    .description("see and end remembered approvals of callers' own tools at $SLUICE_URL, with $SLUICE_KEY");

  grants
    .command('list')
    .description('list the grants that stand, newest first')
    .option('--key <name>', 'only those of this key')
    .option('--session <id>', 'only those of this session')
    .option('--json', 'print JSON')
    .action(async (options) => (await managing()).list(options));
  grants
    .command('revoke')
    .description('end a grant, so that its calls are asked about again')
    .argument('<id>', 'as `list` prints it')
    .action(async (id) => (await managing()).revoke(id));
}
