import type { Command } from 'commander';

export function register(program: Command): void {
  program
    .command('secret')
    .description('look after the secret that seals stored state')
    .command('reseal')
    .description('seal all that is stored with the first secret, and say whether the others may be dropped')
    .option('-c, --config <file>', 'the configuration (default: $SLUICE_CONFIG, then ./sluice.yaml)')
    .action(async ({ config: file }: { config?: string }) =>
      (await import('./secret/reseal.ts')).reseal(file),
    );
}
