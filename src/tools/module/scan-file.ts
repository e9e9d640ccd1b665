import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { digestOf } from '../../protocol/digest.ts';
import { resolveImport } from './load-module.ts';

const COMMENT_LINE = /^\s*(\/\/|\/?\*(?!.*\*\/\s*\S)).*$/gm;
const IMPORTED = /\b(?:from|import|require)\s*\(?\s*(['"`])([^'"`\n]+)\1/g;
// Also finds what `createRequire` or `readFileSync` is given.
const PATH = /(['"`])(\.\.?\/[^'"`\n]+|[\w./-]+\.json)\1/g;
const COMPUTED = /\b(?:import|require)\((?!\s*(?:'[^']*'|"[^"]*"|`[^`$]*`)\s*[,)])/;
const LOADABLE = /\.([cm]?[jt]sx?|json)$/;
const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;

export interface ScannedFile {
  digest: string;
  /** The local files that it names. */
  imports: string[];
  /** Whether it also imports by a name that is only known when it runs. */
  hasComputedImport: boolean;
  /** What it imports that Node reads once in a process, each with a digest: packages, addons and links. */
  readOnce: Map<string, string>;
}

/** Finds a file's imports in its text, as Node does not tell them. One too many only loads it again needlessly. */
export function scanFile(file: string): ScannedFile {
  const text = textOf(file);
  const code = file.endsWith('.json') ? '' : text.replace(COMMENT_LINE, '');
  const specifiersBy = (pattern: RegExp) => [...code.matchAll(pattern)].map(([, , name = '']) => name);
  const paths = specifiersBy(PATH).map((path) => (path.startsWith('.') ? path : `./${path}`));
  const imports = new Set<string>();
  const readOnce = new Map<string, string>();

  const resolved = [...new Set([...specifiersBy(IMPORTED), ...paths])].flatMap((specifier) =>
    resolveImport(specifier, file).map((target) => ({ specifier, target })),
  );
  for (const { specifier, target } of resolved) {
    const written = resolve(dirname(file), specifier);
    const folder = specifier.startsWith('.') ? undefined : PACKAGE_FOLDER.exec(target)?.[0];
    if (folder) {
      const digest = digestOf([target, textOf(target), textOf(resolve(folder, 'package.json'))]);
      readOnce.set(`the package ${specifier}, from ${dirname(file)}`, digest);
    } else if (target.endsWith('.node')) readOnce.set(target, String(statSync(target).mtimeMs));
    else if (LOADABLE.test(target)) {
      imports.add(target);
      if (existsSync(written) && realpathSync(written) !== written)
        readOnce.set(`the link ${written}`, target);
    }
  }
  const digest = digestOf([text, ...imports]);
  return { digest, imports: [...imports], hasComputedImport: COMPUTED.test(code), readOnce };
}

function textOf(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    // Loading it will say what is wrong.
    return '';
  }
}
