/** `{{name}}` or `{{a.b}}`, in a prompt or a URL. */
export const PLACEHOLDER = /\{\{\s*([^{}\s]+)\s*\}\}/g;

export const placeholdersIn = (text: string): string[] =>
  [...text.matchAll(PLACEHOLDER)].map(([, path = '']) => path);
