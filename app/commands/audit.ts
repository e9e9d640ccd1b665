import { type Command, Option } from 'commander';

const fetching = () => import('./audit/export.ts');
const collect = (file: string, earlier: string[] = []) => [...earlier, file];

export function addAuditCommands(program: Command): void {
  const audit = program.command('audit').description('export the audit log, and verify an export');

  audit
    .command('export')
    .description('write the log of $SLUICE_KEY at $SLUICE_URL to standard output')
    .addOption(
      new Option('--format <format>', 'only jsonl can be verified')
        .choices(['jsonl', 'csv'])
        .default('jsonl'),
    )
    .action(async ({ format }) => (await fetching()).printExport(format));
  audit
    .command('head')
    .description('print the public keys and the newest signed head, to keep for `verify --head`')
    .action(async () => (await fetching()).printHead());
  audit
    .command('verify')
    .description('check that an export is whole and unchanged. It needs no gateway, store or secret')
    .argument('<file>', 'an export, or - for standard input')
    .option('--head <file>', 'a head that was saved earlier; may be repeated', collect)
    .action(async (file, { head = [] }) => (await import('./audit/verify.ts')).verify(file, head));
}
