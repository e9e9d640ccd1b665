import type { ProviderConfig } from '../../config/sections/providers.ts';
import type { ModelRequest } from '../provider.ts';

/** The fields that reach what is stored in the provider's account. */
const FILE_FIELDS = new Set(['file_id', 'file_ids', 'vector_store_ids']);

/** The addresses that a provider reads with the account's own rights. */
const ACCOUNT_URL = /^(gs:|s3:|https:\/\/([^/]*@)?generativelanguage\.googleapis\.com\b)/;

/** Why this tenant's request may not go to the provider, if it may not. */
export function fileExclusionOf(
  { file_tenants: allowed }: ProviderConfig,
  tenant: string,
  { history, tools, extra }: ModelRequest,
): string | undefined {
  if (!allowed || allowed.includes(tenant)) return undefined;
  // A function's schema may use any name, and reaches nothing.
  const hosted = tools.filter(({ type }) => type !== 'function' && type !== 'namespace');
  return namesFile([history, hosted, extra])
    ? `its file_tenants does not let the tenant '${tenant}' name a stored file; send the file's content instead`
    : undefined;
}

/** At any depth, as hosted tools and unknown items are passed on as they are. */
function namesFile(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(namesFile);
  if (typeof value !== 'object' || value === null) return false;
  return Object.entries(value).some(([field, held]) => {
    if (FILE_FIELDS.has(field)) return [held].flat().some((id) => typeof id === 'string');
    if (typeof held !== 'string') return namesFile(held);
    // Inline data is long, and not worth parsing.
    return (
      field.endsWith('_url') && !held.startsWith('data:') && ACCOUNT_URL.test(URL.parse(held)?.href ?? '')
    );
  });
}
