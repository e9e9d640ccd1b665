import { writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, relative, resolve } from 'node:path';
import { starterConfig } from '../../src/config/starter.ts';

export async function init(file: string): Promise<void> {
  const schema = createRequire(import.meta.url).resolve('sluice-gateway/config.schema.json');
  const text = starterConfig(relative(dirname(resolve(file)), schema));
  await writeFile(file, text, { flag: 'wx', mode: 0o600 }).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'EEXIST') throw new Error(`${file} already exists, and was left as it is.`);
    if (error.code === 'ENOENT') throw new Error(`Cannot write ${file}: its folder does not exist.`);
    throw new Error(`Cannot write ${file}: ${error.message}`);
  });
  const flag = file === 'sluice.yaml' ? '' : ` --config ${file}`;
  console.log(`Wrote ${file}. Your keys are in it, under "keys". Start with: sluice serve${flag}`);
}
