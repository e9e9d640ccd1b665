import { z } from 'zod';
import { ROLES } from '../src/protocol/roles.ts';
import type { Route } from './route.ts';

const key = z.object({
  object: z.literal('key'),
  name: z.string(),
  tenant: z.string(),
  roles: z.array(z.enum(ROLES)),
  groups: z.array(z.string()).optional(),
  person: z.string().optional(),
  via: z.literal('sign_in').optional(),
  tenants: z
    .array(z.string())
    .optional()
    .describe(
      'For a person with several. The other fields are of the one in Sluice-Tenant, else of the first',
    ),
});

export const keyRoutes: Route[] = [
  {
    method: 'GET',
    url: '/v1/key',
    summary: 'Retrieve the name, tenant, roles and groups of this key, or of the person who is signed in',
    roles: ROLES,
    anyTenant: true,
    answers: { 200: key },
    handle({ caller: { name, tenant, roles, groups, person, via }, tenants }) {
      return { object: 'key', name, tenant, roles, groups, person, via, tenants };
    },
  },
];
