import type { Command } from 'commander';
import { ROLES } from '../../src/protocol/roles.ts';

const managing = () => import('./keys/manage.ts');
const collect = (value: string, earlier: string[] = []) => [...earlier, value];
const JSON_FLAG = ['--json', "print the API's answer"] as const;

const withFields = (command: Command) =>
  command
    .option('--roles <list>', `any of ${ROLES.filter((role) => role !== 'admin').join(',')}`)
    .option('--groups <list>', 'the groups whose calls it may decide')
    .option('--person <address>', 'whose key it is')
    .option('--toolsets <list>', 'attached to each of its requests')
    .option('--allowed-models <list>', 'all that it may ask')
    .option('--allowed-toolsets <list>', 'all that it may declare')
    .option('--limit <name=value>', 'such as usd_per_day=50, or usd_per_day=none; may be repeated', collect)
    .option('--expires <when>', 'a duration such as 90d, a date, a time with its zone, or never')
    .option('--fields <json>', `any other fields, such as '{"hold":"30s"}'; null removes one`)
    .option(...JSON_FLAG);

export function addKeyCommands(program: Command): void {
  const keys = program
    .command('keys')
    .description('make keys for clients. All but `new` ask $SLUICE_URL, as the owner in $SLUICE_KEY');

  keys
    .command('new')
    .description('print a new key, and the configuration entry that holds its hash')
    .argument('[name]', 'who uses it, as logs and decisions will show', 'client')
    .option('--tenant <name>', 'whose responses it sees (default: "default")')
    .option('--roles <list>', `any of ${ROLES.join(',')} (default: "caller")`)
    .option('--groups <list>', "the groups whose calls it may decide, as a rule's reviewers name them")
    .option('--person <address>', 'whose key it is, so that they count once however they decide')
    .action(async (name, options) => (await import('./keys/new.ts')).printNewKey(name, options));
  withFields(keys.command('create'))
    .description('issue a key that works at once, and print it')
    .argument('<name>', 'who uses it, as logs and decisions will show')
    .action(async (name, options) => (await managing()).create(name, options));
  keys
    .command('list')
    .description("list the tenant's keys")
    .option(...JSON_FLAG)
    .action(async (options) => (await managing()).list(options));
  keys
    .command('show')
    .description('show one key, without its value')
    .argument('<name>')
    .option(...JSON_FLAG)
    .action(async (name, options) => (await managing()).show(name, options));
  withFields(keys.command('update'))
    .description('change the fields that are given, and leave the others')
    .argument('<name>')
    .action(async (name, options) => (await managing()).update(name, options));
  keys
    .command('rotate')
    .description('give a key a new value, and print it')
    .argument('<name>')
    .option('--overlap <duration>', 'how long the old value still works (default: not at all)')
    .option(...JSON_FLAG)
    .action(async (name, options) => (await managing()).rotate(name, options));
  keys
    .command('delete')
    .description('delete a key; its waiting runs can then only be rejected or cancelled')
    .argument('<name>')
    .action(async (name) => (await managing()).remove(name));
}
