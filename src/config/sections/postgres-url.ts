const POSTGRES_PORT = 5432;
const SSL_MODES = ['disable', 'require', 'verify-full'];
const FORM =
  'expected postgres://USER:PASSWORD@HOST:PORT/DATABASE, with one host; percent-encode the password';

export const isPostgresUrl = (text: string): boolean => /^postgres(ql)?:\/\//.test(text);

function parse(text: string) {
  try {
    const url = new URL(text);
    const parts = [url.username, url.password, url.hostname.replace(/^\[|\]$/g, ''), url.pathname.slice(1)];
    const [user = '', password = '', host = '', database = ''] = parts.map(decodeURIComponent);
    return { url, user, password, host, database };
  } catch {
    // Node's own error would quote the URL.
    throw new Error(FORM);
  }
}

/** Throws what is wrong with the URL, without quoting any of it: a mistyped password can land in every part. */
export function readPostgresUrl(text: string) {
  const { url, ...parts } = parse(text);
  const isMisread = url.hash || /[@/]/.test(url.pathname.slice(1)) || url.search.includes('@');
  if (!isPostgresUrl(text) || isMisread || parts.host.includes(',')) throw new Error(FORM);
  for (const part of ['host', 'user', 'database'] as const) {
    if (!parts[part]) throw new Error(`the PostgreSQL URL names no ${part}`);
  }
  if ([...url.searchParams.keys()].join() !== (url.search && 'sslmode')) {
    throw new Error('the only parameter is `sslmode`; see `store.tls`, `store.schema` and `store.pool`');
  }
  const sslmode = url.searchParams.get('sslmode') ?? undefined;
  if (sslmode !== undefined && !SSL_MODES.includes(sslmode)) {
    throw new Error(`\`sslmode\` must be one of ${SSL_MODES.join(', ')}`);
  }
  return { ...parts, port: Number(url.port) || POSTGRES_PORT, sslmode };
}
