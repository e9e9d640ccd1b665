import { existsSync, realpathSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { createJiti } from 'jiti';
import * as zod from 'zod';
import { isJsonObject } from '../../protocol/json.ts';
import { defineTool } from '../define-tool.ts';
import { faultIn, within } from '../fault-location.ts';
import type { ToolDraft } from '../tool-draft.ts';
import { draftFromDefinition } from './draft-from-definition.ts';

// A module in any folder can import these without installing them.
const virtualModules = { 'sluice-gateway': { defineTool }, zod, 'zod/v4': zod };
const jiti = createJiti(import.meta.url, { virtualModules });

/** Links are followed here, since Node would remember where one led before a reload. */
export function moduleFile(path: string, directory: string): string {
  const file = resolve(directory, path);
  return existsSync(file) ? realpathSync(file) : file;
}

/** The files that `specifier` may mean in `importer`, to `import` and to `require`. None for the gateway's own. */
export function resolveImport(specifier: string, importer: string): string[] {
  const isOwn = Object.hasOwn(virtualModules, specifier) || specifier.startsWith('sluice-gateway/');
  if (isOwn || isBuiltin(specifier)) return [];
  const ways = [
    () => fileURLToPath(jiti.esmResolve(specifier, { parentURL: pathToFileURL(importer) })),
    () => createRequire(importer).resolve(specifier),
  ];
  return ways.flatMap((way) => {
    try {
      return realpathSync(way());
    } catch {
      return [];
    }
  });
}

/** The tools that the .ts or .js file at `path` exports. */
export async function loadModule(path: string, directory: string): Promise<ToolDraft[]> {
  const file = moduleFile(path, directory);
  if (!existsSync(file)) throw new Error(`there is no file ${file}`);
  const exported = await jiti.import(file, { default: true }).catch((error) => {
    throw faultIn('cannot be loaded', error);
  });
  if (!Array.isArray(exported)) throw new Error('its default export must be a list of tools');
  return exported.map((source: unknown, index) => {
    const name = isJsonObject(source) && typeof source.name === 'string' ? source.name : undefined;
    const place = name ? `tool ${JSON.stringify(name)}` : `tool number ${index + 1}`;
    return within(place, () => draftFromDefinition(source, ['module', path]));
  });
}
