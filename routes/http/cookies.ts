import type { IncomingHttpHeaders } from 'node:http';
import type { Config } from '../../src/config/schema.ts';

/** One of the gateway's own cookies. Their names and values need no escaping. */
export function cookieOf({ server }: Config, purpose: string) {
  const { protocol, pathname } = new URL(server.public_url ?? '');
  const path = pathname.replace(/(?<=.)\/+$/, '');
  const isSecure = protocol === 'https:';
  // A browser lets no neighbouring host set a `__Host-` cookie, but has those only for a whole host.
  const name = `${isSecure ? (path === '/' ? '__Host-' : '__Secure-') : ''}sluice_${purpose}`;
  // Not Strict, which would hold it back on the way from the provider.
  const attributes = `Path=${path}; HttpOnly; SameSite=Lax${isSecure ? '; Secure' : ''}`;
  const set = (value: string, ms: number) =>
    `${name}=${value}; Max-Age=${Math.ceil(ms / 1000)}; ${attributes}`;
  return {
    set,
    clear: () => set('', 0),
    read: ({ cookie = '' }: IncomingHttpHeaders): string | undefined =>
      cookie
        .split(/;\s*/)
        .find((pair) => pair.startsWith(`${name}=`))
        ?.slice(name.length + 1),
  };
}

export const sessionCookie = (config: Config) => cookieOf(config, 'session');
