import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Each `code status` in the built package's catalogue of errors. No route lists them, and many need a fault to show. */
export function errorCodes(folder) {
  const dist = join(folder, 'dist');
  const scripts = readdirSync(dist, { recursive: true }).filter((name) => name.endsWith('.js'));
  const program = scripts.map((name) => readFileSync(join(dist, name), 'utf8')).join('\n');
  return [...program.matchAll(/^ +([a-z_]+): \[([45]\d\d), /gm)].map(
    ([, code, status]) => `${code} ${status}`,
  );
}
