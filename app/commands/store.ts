import type { Command } from 'commander';

/** Commander quotes an argument that it does not know, and a URL may hold a password. */
const withoutUrls = (message: string) => message.replace(/:\/\/.*/s, '://…\n');

export function addStoreCommands(program: Command): void {
  program
    .configureOutput({ outputError: (message, write) => write(withoutUrls(message)) })
    .command('store')
    .description('look after the store')
    .command('copy')
    .description('copy everything to an empty store, and check it; stop the gateway first')
    .argument('<from>', "a store's URL, or a .yaml configuration whose `store` is meant")
    .argument('<to>', 'the same, for the target')
    .option('--from-prefix <prefix>', "the source's `store.prefix`")
    .option('--to-prefix <prefix>', "the target's `store.prefix`")
    .option('--from-schema <schema>', "the source's `store.schema`")
    .option('--to-schema <schema>', "the target's `store.schema`")
    .option('--from-cluster', 'the source is a Redis Cluster')
    .option('--to-cluster', 'the target is a Redis Cluster')
    .action(async (from, to, options) => (await import('./store/copy.ts')).copy(from, to, options));
}
