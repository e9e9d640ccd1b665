import { expect, it } from 'vitest';
import { routes } from '../../routes/table.ts';
import { startGateway } from '../support/gateway.ts';
import { openSocket } from '../support/socket.ts';

const ROLES = ['caller', 'reviewer', 'admin', 'auditor', 'owner'];
const keys = [
  ...ROLES.map((role) => ({ name: role, key: role, roles: [role] })),
  { name: 'none', key: 'none', roles: [] },
];
const nameOf = ({ method, url }) => `${method} ${url}`;

// Written out, so that opening a route to more people takes a change here.
const PUBLIC = [
  'GET /auth/callback',
  'GET /auth/login',
  'GET /auth/status',
  'GET /healthz',
  'GET /inbox',
  'GET /inbox/:file',
  'GET /openapi.yaml',
  'GET /readyz',
  'POST /auth/logout',
  'POST /slack/interactions',
];
const FOR_REVIEWERS =
  /^(GET \/v1\/(key|responses|(responses|conversations)\/:id.*|suspensions.*)|\w+ \/v1\/grants.*|POST .*\/(resume|cancel))$/;
const FOR_ADMINS = /^GET (\/v1\/(key|models.*|providers)|\/metrics)$/;
const FOR_AUDITORS = /^GET \/v1\/(key|usage.*|responses(\/:id\/timeline)?|audit.*)$/;
const FOR_OWNERS = /^(GET \/v1\/key|\w+ \/v1\/keys.*|POST \/v1\/audit\/erase)$/;
const NOT_FOR_CALLERS = /^\w+ (\/v1\/(providers|keys.*|usage.*|.*timeline|audit.*)|\/metrics)$/;

async function statusOf(gateway, { method, url }, headers) {
  const answer = await fetch(gateway.url + url.replace(/:\w+|\*/g, 'x'), { method, headers });
  await answer.body?.cancel();
  return answer.status;
}

it('lets only the roles that need a route use it, and nobody without a key', async () => {
  const gateway = await startGateway({ keys });
  expect(
    routes
      .filter((route) => !route.roles)
      .map(nameOf)
      .sort(),
  ).toEqual(PUBLIC);

  for (const route of routes.filter(({ roles }) => roles)) {
    const name = nameOf(route);
    const seen = { name, missing: await statusOf(gateway, route) };
    for (const key of ['wrong', 'none', ...ROLES]) {
      const status = await statusOf(gateway, route, { authorization: `Bearer ${key}` });
      seen[key] = status === 401 || status === 403 ? status : 'let in';
    }
    const verdict = (isAllowed) => (isAllowed ? 'let in' : 403);
    expect(seen).toEqual({
      name,
      missing: 401,
      wrong: 401,
      none: 403,
      caller: verdict(!NOT_FOR_CALLERS.test(name)),
      reviewer: verdict(FOR_REVIEWERS.test(name)),
      admin: verdict(FOR_ADMINS.test(name)),
      auditor: verdict(FOR_AUDITORS.test(name)),
      owner: verdict(FOR_OWNERS.test(name)),
    });
    if (route.method === 'GET')
      expect([401, 404]).toContain(await statusOf(gateway, { ...route, method: 'HEAD' }));
  }
  expect((await openSocket(gateway)).status).toBe(401);
  expect((await openSocket(gateway, { key: 'reviewer' })).status).toBe(403);
});

it('without keys, lets no web page from elsewhere use any route', async () => {
  const gateway = await startGateway();
  for (const route of routes.filter(({ roles }) => roles))
    expect(await statusOf(gateway, route, { origin: 'https://elsewhere.example' }), nameOf(route)).toBe(403);
});
