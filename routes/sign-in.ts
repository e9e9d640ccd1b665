import { z } from 'zod';
import type { Config } from '../src/config/schema.ts';
import { beginLogIn, finishLogIn, LOG_IN_MS, requireSignIn } from '../src/operations/sign-in/log-in.ts';
import { endSession } from '../src/operations/sign-in/session.ts';
import { GatewayError } from '../src/protocol/errors.ts';
import { invalid } from '../src/protocol/validate.ts';
import { readQuery } from './http/body.ts';
import { cookieOf, sessionCookie } from './http/cookies.ts';
import { refuseCrossSite } from './http/session.ts';
import type { Exchange, Route } from './route.ts';

type Visit = Omit<Exchange, 'caller'>;

/** It must fit in a cookie. */
const LONGEST_RETURN = 2000;

const HEADERS = {
  'cache-control': 'no-store',
  'referrer-policy': 'no-referrer',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
};

const loginQuery = z.strictObject({
  return_to: z.string().optional().describe('An address on the gateway, whole or relative to the inbox'),
});

const baseOf = ({ server }: Config) => new URL(server.public_url ?? '').href.replace(/\/*$/, '/');

function returnAddress(config: Config, wanted = ''): string {
  const base = baseOf(config);
  const href = URL.parse(wanted, `${base}inbox`)?.href;
  if (href?.startsWith(base) && href.length <= LONGEST_RETURN) return href;
  throw invalid(['return_to'], `expected an address under ${base}, of at most ${LONGEST_RETURN} characters`);
}

/** One for each attempt, so that sign-ins in several tabs do not undo each other. */
const attemptCookie = (config: Config, state: string) =>
  cookieOf(config, `login_${state.replace(/[^\w-]/g, '').slice(0, 12)}`);

const escapeHtml = (text: string) => text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

/** For a route that a browser navigates to: it redirects, or shows a person why not. */
function redirecting(destinationOf: (visit: Visit) => Promise<string>) {
  return async (visit: Visit) => {
    const { services, request, reply } = visit;
    requireSignIn(services);
    reply.headers(HEADERS);
    try {
      return reply.redirect(await destinationOf(visit), 303);
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      services.log.warn(
        { request_id: request.id, error: error.code, cause: error.message },
        'A sign-in failed',
      );
      if (!request.headers.accept?.includes('text/html')) throw error;
      return reply
        .code(error.status)
        .type('text/html; charset=utf-8')
        .send(failurePage(services.config, error));
    }
  };
}

const failurePage = (config: Config, { message }: GatewayError) => `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Not signed in · Sluice</title>
<main>
<h1>You are not signed in</h1>
<p>${escapeHtml(message)}</p>
<p><a href="${escapeHtml(baseOf(config))}inbox">Back to the inbox</a></p>
</main>
`;

export const signInRoutes: Route[] = [
  {
    method: 'GET',
    url: '/auth/status',
    summary: 'Say whether people can sign in',
    public: true,
    answers: { 200: z.object({ sign_in: z.boolean() }) },
    handle: ({ services }) => ({ sign_in: services.config.sign_in !== undefined }),
  },
  {
    method: 'GET',
    url: '/auth/login',
    summary: 'Send a browser to the identity provider',
    public: true,
    query: loginQuery,
    answers: { 303: '*/*' },
    handle: redirecting(async ({ services, request, reply }) => {
      const { config } = services;
      const returnTo = returnAddress(config, readQuery(request, loginQuery).return_to);
      const { url, state, sealed } = await beginLogIn(services, returnTo);
      reply.header('set-cookie', attemptCookie(config, state).set(sealed, LOG_IN_MS));
      return url;
    }),
  },
  {
    method: 'GET',
    url: '/auth/callback',
    summary: "Take the identity provider's answer, and set the session's cookie",
    public: true,
    answers: { 303: '*/*' },
    handle: redirecting(async ({ services, request, reply }) => {
      const { config } = services;
      const answer = new URL(request.url, baseOf(config)).searchParams;
      const attempt = attemptCookie(config, answer.get('state') ?? '');
      const { token, returnTo } = await finishLogIn(services, answer, attempt.read(request.headers));
      const session = sessionCookie(config);
      const replaced = session.read(request.headers);
      if (replaced) await endSession(services, replaced);
      reply.header('set-cookie', [attempt.clear(), session.set(token, config.sign_in?.session ?? 0)]);
      return returnTo;
    }),
  },
  {
    method: 'POST',
    url: '/auth/logout',
    summary: "End this browser's session",
    public: true,
    answers: { 200: z.object({ signed_out: z.literal(true) }) },
    async handle({ services, request, reply }) {
      requireSignIn(services);
      refuseCrossSite(services.config, request);
      const cookie = sessionCookie(services.config);
      const token = cookie.read(request.headers);
      if (token) await endSession(services, token);
      reply.header('set-cookie', cookie.clear());
      return { signed_out: true };
    },
  },
];
