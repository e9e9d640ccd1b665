import { isJsonObject } from '../protocol/json.ts';

/** `{{name}}` or `{{a.b}}`, in a prompt or a URL. */
export const PLACEHOLDER = /\{\{\s*([^{}\s]+)\s*\}\}/g;

export const placeholdersIn = (text: string): string[] =>
  [...text.matchAll(PLACEHOLDER)].map(([, path = '']) => path);

/** One pass, so that braces inside an argument stay text. */
export function fillPrompt(template: string, args: unknown): string {
  return template.replace(PLACEHOLDER, (_, path: string) => {
    const value = path.split('.').reduce(memberOf, args);
    return typeof value === 'string' ? value : (JSON.stringify(value) ?? '');
  });
}

function memberOf(value: unknown, key: string): unknown {
  const hasMembers = isJsonObject(value) || Array.isArray(value);
  return hasMembers && Object.hasOwn(value, key) ? Reflect.get(value, key) : undefined;
}
