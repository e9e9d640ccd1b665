import { isJsonObject } from '../protocol/json.ts';
import type { Path, Problem } from './problems.ts';
import { didYouMean } from './suggest.ts';

const REFERENCE = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(?::-((?:(?!\$\{)[^}])*))?\})?/g;
const MALFORMED = `expected \${NAME} or \${NAME:-default}, not nested; write $\${ for a literal \${`;

/** A copy of a parsed document with its variables filled in, so a value can never change the structure. */
export function fillVariables(
  document: unknown,
  env: NodeJS.ProcessEnv,
): { filled: unknown; problems: Problem[] } {
  const problems: Problem[] = [];

  function fillText(text: string, path: Path): string {
    return text.replace(REFERENCE, (reference, name?: string, fallback?: string) => {
      if (reference === '$${') return '${';
      const value = (name && Object.hasOwn(env, name) && env[name]) || fallback;
      if (value === undefined) problems.push({ path, message: name ? whyMissing(name, env) : MALFORMED });
      return value ?? reference;
    });
  }

  function fill(value: unknown, path: Path): unknown {
    if (typeof value === 'string') return fillText(value, path);
    if (Array.isArray(value)) return value.map((member, index) => fill(member, [...path, index]));
    if (!isJsonObject(value)) return value;
    return Object.fromEntries(
      Object.entries(value).map(([key, member]) => [key, fill(member, [...path, key])]),
    );
  }

  return { filled: fill(document, []), problems };
}

function whyMissing(name: string, env: NodeJS.ProcessEnv): string {
  if (env[name] === '') return `the variable ${name} is empty; set it, or write \${${name}:-} to allow that`;
  const mend = didYouMean(name, Object.keys(env)) || `; set it, or write \${${name}:-default}`;
  return `the variable ${name} is not set${mend}`;
}
