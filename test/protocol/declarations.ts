import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot } from '../support/folder.ts';

const read = (path) => readFileSync(join(projectRoot, path), 'utf8');
const DECLARATIONS = read('node_modules/openai/resources/responses/responses.d.ts');
const MANUAL = read('docs/api.md');

function find(text, pattern) {
  const found = new RegExp(pattern, 'm').exec(text)?.[1];
  if (found === undefined) throw new Error(`Nothing matches ${pattern}`);
  return found;
}

function bodyOf(member) {
  const [outer, inner] = member.split('.');
  if (!inner) {
    const body = find(DECLARATIONS, `^export interface ${outer} ([^]*?)^\\}`);
    const parent = /^extends (\w+)/.exec(body)?.[1];
    return parent ? body + bodyOf(parent) : body;
  }
  const namespace = find(DECLARATIONS, `^export declare namespace ${outer} \\{$([^]*?)^\\}`);
  return find(namespace, `^ {4}interface ${inner} \\{$([^]*?)^ {4}\\}`);
}

/** The `type` of every member of a union in the installed `openai` package. */
export function typesIn(union) {
  const members = find(DECLARATIONS, `^export type ${union} = (.+);$`).split(' | ');
  return [
    ...new Set(members.map((name) => find(bodyOf(name), "^ +type\\??: '([^']+)'( \\| null)?;$"))),
  ].sort();
}

/** The fields of one of its interfaces. */
export const fieldsOf = (name) => [...bodyOf(name).matchAll(/^ {4}(\w+)\??:/gm)].map(([, field]) => field);

/** The table under a heading of docs/api.md: from each name in a first cell to the row's other cells. */
export function tableUnder(heading) {
  const rows = find(MANUAL, `^#+ ${heading}$[^]*?^\\| -.*\\n((\\|.*\\n)+)`).trim().split('\n');
  const entries = rows.flatMap((row) => {
    const [names, ...cells] = row.split('|').slice(1, -1);
    return [...names.matchAll(/`(.+?)`/g)].map(([, name]) => [name, cells.map((cell) => cell.trim())]);
  });
  return Object.fromEntries(entries);
}
