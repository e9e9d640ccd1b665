import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cleanEnv } from '../../support/process.ts';

/** The `--help` of every command of the package in `folder`, by its words. */
export async function helpTexts(folder, words = []) {
  const args = [join(folder, 'dist/app/cli.js'), ...words, '--help'];
  const { stdout } = await promisify(execFile)(process.execPath, args, { env: cleanEnv });
  const texts = { [['sluice', ...words].join(' ')]: stdout };
  const commands = entriesOf(stdout, 'Commands').flatMap(([term]) => term.split(' ')[0].split('|'));
  for (const command of commands.filter((name) => name !== 'help'))
    Object.assign(texts, await helpTexts(folder, [...words, command]));
  return texts;
}

/** A section's entries, each as its term and its description. */
function entriesOf(help, heading) {
  const section = help.split('\n\n').find((text) => text.startsWith(`${heading}:\n`)) ?? '';
  const lines = section.replace(/\n {3,}(?=\S)/g, ' ').split('\n');
  return lines
    .slice(1)
    .filter(Boolean)
    .map((line) => line.trim().split(/ {2,}/));
}

/** All that a script may count on: each flag, whether it takes a value, its default, and how many arguments fit. */
function usesOf(help) {
  const flags = entriesOf(help, 'Options').flatMap(([term, description = '']) => {
    const value = term.match(/[<[]/)?.[0] ? ' VALUE' : '';
    const fallback = description.match(/\(default: (".*?"|\d+)\)/)?.[1];
    const names = term.match(/(?<=^| )--?[\w-]+/g);
    return [
      ...names.map((name) => name + value),
      ...(fallback ? [`${names.at(-1)} as ${fallback} by default`] : []),
    ];
  });
  const operands = help.split('\n')[0].match(/<.*?>|\[(?!options\]|command\]).*?\]/g) ?? [];
  const fewest = operands.filter((operand) => operand.startsWith('<')).length;
  const counts = [...Array(operands.length + 1).keys()].slice(fewest);
  return [...flags, ...counts.map((count) => `${count} argument(s)`)];
}

export function commandBreaks(before, now) {
  return Object.entries(before).flatMap(([command, help]) => {
    if (!now[command]) return [`${command} is gone`];
    const lost = usesOf(help).filter((use) => !usesOf(now[command]).includes(use));
    return lost.map((use) => `${command} no longer takes ${use}`);
  });
}
