import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot, temporaryFolder, writeFiles } from '../../support/folder.ts';

const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/** A user's project with copies of built packages (name → folder). All get the same `openai` and `zod`. */
export function projectWith(packages) {
  const root = temporaryFolder();
  symlinkSync(join(projectRoot, 'node_modules'), join(root, 'node_modules'));
  const project = join(root, 'project');
  for (const [name, folder] of Object.entries(packages)) {
    const copy = join(project, 'node_modules', name);
    mkdirSync(copy, { recursive: true });
    cpSync(join(folder, 'dist'), join(copy, 'dist'), { recursive: true });
    // TypeScript takes two packages of one name and version for the same.
    writeFiles(copy, { 'package.json': JSON.stringify({ ...manifestOf(folder), name }) });
  }
  return project;
}

function run(project, program, ...args) {
  const { stdout, stderr, status } = spawnSync(program, args, { cwd: project, encoding: 'utf8' });
  if (status !== 0 && !stdout) throw new Error(`${program} failed: ${stderr}`);
  return stdout;
}

export function compilerErrors(project, source) {
  writeFiles(project, { 'program.mts': source });
  const flags = '--noEmit --strict --skipLibCheck --noErrorTruncation --module nodenext --types node';
  const tsc = join(projectRoot, 'node_modules/.bin/tsc');
  return run(project, tsc, ...flags.split(' '), 'program.mts')
    .split('\n')
    .filter(Boolean);
}

const LIST_VALUES = `
const names = (value) => (value && value !== Object.prototype
  ? [...Object.getOwnPropertyNames(value), ...names(Object.getPrototypeOf(value))] : []);
for (const [name, value] of Object.entries(await import(process.argv[1])))
  for (const member of ['', ...names(value.prototype).map((key) => '.' + key)]) console.log(name + member);`;

/** A package's commands and entry points, and of each module the values and their methods, as Node loads them. */
function valuesOf(project, name) {
  const { bin, exports } = manifestOf(join(project, 'node_modules', name));
  const entries = Object.entries(exports).flatMap(([entry, target]) => {
    const specifier = name + entry.slice(1);
    const script = target.types ? LIST_VALUES : 'fs.statSync(new URL(import.meta.resolve(process.argv[1])))';
    const listed = run(
      project,
      process.execPath,
      '--input-type=module',
      '-e',
      `import fs from 'node:fs';${script}`,
      specifier,
    );
    return [entry, ...listed.split('\n').flatMap((value) => (value ? `${entry} ${value}` : []))];
  });
  return [...Object.keys(bin).map((command) => `bin ${command}`), ...entries];
}

/** For each export of `before`, a line that compiles only if `now` has it, and has lost nothing in it. */
function typeChecks(project) {
  const folder = join(project, 'node_modules/before');
  const modules = Object.entries(manifestOf(folder).exports).filter(([, target]) => target.types);
  return modules.flatMap(([entry, { types }]) => {
    const lists = readFileSync(join(folder, types), 'utf8').matchAll(/export (type )?\{(.*?)\}/gs);
    const listed = [...lists].flatMap(([, allTypes = '', list]) =>
      list.split(',').flatMap((item) => (item.trim() ? allTypes + item.trim() : [])),
    );
    return listed.map((item) => {
      const name = item.split(' ').at(-1);
      const prefix = item.startsWith('type ') ? '' : 'typeof ';
      const [before, now] = ['before', 'now'].map(
        (side) => `${prefix}import('${side}${entry.slice(1)}').${name}`,
      );
      return `null as unknown as Lost<${before}, ${now}, '${name}'> satisfies never;`;
    });
  });
}

/** What the package `before` in this project exports, and the package `now` does not. */
export function exportBreaks(project) {
  const values = valuesOf(project, 'now');
  const lost = readFileSync(join(import.meta.dirname, 'lost.ts'), 'utf8');
  return [
    ...valuesOf(project, 'before').flatMap((value) => (values.includes(value) ? [] : `${value} is gone`)),
    ...compilerErrors(project, [lost, ...typeChecks(project)].join('\n')),
  ];
}
