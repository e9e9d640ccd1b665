import { z } from 'zod';
import { ROLES } from '../src/protocol/roles.ts';
import type { Route } from './route.ts';

const key = z.object({
  object: z.literal('key'),
  name: z.string(),
  tenant: z.string(),
  roles: z.array(z.enum(ROLES)),
});

export const keyRoutes: Route[] = [
  {
    method: 'GET',
    url: '/v1/key',
    summary: "Retrieve this key's name, tenant and roles",
    roles: ROLES,
    answers: { 200: key },
    handle: ({ caller: { name, tenant, roles } }) => ({ object: 'key', name, tenant, roles }),
  },
];
