// Checks the source in the working directory against `layers.js`. Biome finds import cycles, and knip what is unused.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { posix, sep } from 'node:path';
import { parseSync, Visitor } from 'oxc-parser';
import { LARGEST_SHARE, LAYERS, RESTRICTIONS } from './layers.js';

const folderOf = (path) => path.split('/', path.startsWith('src/') ? 2 : 1).join('/');
const rowOf = (folder) => LAYERS.findIndex((row) => row.includes(folder));

function importProblem(file, specifier, typesOnly) {
  if (/^sluice-gateway(\/|$)/.test(specifier)) return 'imports the package by its own name';
  if (!specifier.startsWith('.')) return;
  const from = folderOf(file);
  const to = folderOf(posix.join(posix.dirname(file), specifier));
  if (from === to) return;
  const { highest, values } = RESTRICTIONS[from] ?? {};
  if (rowOf(to) <= rowOf(from)) return `${from} may not import ${to}, which is not below it`;
  if (highest && rowOf(to) < rowOf(highest)) return `${from} may not import ${to}, which is above ${highest}`;
  if (values && !typesOnly && !values.includes(to)) return `${from} may import only types from ${to}`;
}

function checkFile(file, text) {
  const { program, errors } = parseSync(file, text);
  const problems = errors.map(({ message }) => `${file}: ${message}`);
  const report = (node, problem) =>
    problem && problems.push(`${file}:${text.slice(0, node.start).split('\n').length}: ${problem}`);

  function checkImport(node) {
    if (typeof node.source?.value !== 'string') return;
    const typesOnly = node.type === 'TSImportType' || (node.importKind ?? node.exportKind) === 'type';
    report(node, importProblem(file, node.source.value, typesOnly));
  }

  // There are no types to go by here, so the services are whatever is named, made or annotated with that word.
  function checkRead(holder, key) {
    const name = key?.name ?? key?.value;
    const closed = RESTRICTIONS[folderOf(file)]?.closedServices?.includes(name);
    if (closed && holder && /services/i.test(text.slice(holder.start, holder.end)))
      report(key, `reads services.${name}: call an operation instead`);
  }

  function checkPattern(holder, pattern) {
    if (pattern.type === 'ObjectPattern') for (const { key } of pattern.properties) checkRead(holder, key);
  }

  new Visitor({
    ImportDeclaration: checkImport,
    ImportExpression: checkImport,
    ExportNamedDeclaration: checkImport,
    ExportAllDeclaration: checkImport,
    TSImportType: checkImport,
    MemberExpression: (node) => checkRead(node.object, node.property),
    VariableDeclarator: (node) => checkPattern(node.init, node.id),
    Property: (node) => checkPattern(node.key, node.value),
    ObjectPattern: (node) => checkPattern(node.typeAnnotation, node),
  }).visit(program);
  return problems;
}

function checkSizes(sources) {
  const lines = new Map();
  for (const [file, text] of sources.filter(([file]) => file.startsWith('src/')))
    lines.set(folderOf(file), (lines.get(folderOf(file)) ?? 0) + text.split('\n').length - 1);
  const total = [...lines.values()].reduce((sum, count) => sum + count, 0);
  return [...lines]
    .filter(([, count]) => count > total * LARGEST_SHARE)
    .map(
      ([folder, count]) =>
        `${folder}: has ${count} of the ${total} lines of src, over ${LARGEST_SHARE * 100}%`,
    );
}

const sources = [...new Set(LAYERS.flat().map((folder) => folder.split('/')[0]))]
  .filter((root) => existsSync(root))
  .flatMap((root) =>
    readdirSync(root, { recursive: true }).map((name) => `${root}/${name.replaceAll(sep, '/')}`),
  )
  .filter((file) => /\.tsx?$/.test(file))
  .map((file) => [file, readFileSync(file, 'utf8')]);

const problems = [
  ...sources.flatMap(([file, text]) =>
    rowOf(folderOf(file)) < 0 ? `${file}: is in no layer` : checkFile(file, text),
  ),
  ...checkSizes(sources),
];
if (problems.length > 0) {
  console.error(`${problems.join('\n')}\n\nThe rules are in scripts/layers.js.`);
  process.exitCode = 1;
}
