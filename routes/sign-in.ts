import { z } from 'zod';
import type { Route } from './route.ts';

export const signInRoutes: Route[] = [
  {
    method: 'GET',
    url: '/auth/status',
    summary: 'Say whether people can sign in',
    public: true,
    answers: { 200: z.object({ sign_in: z.boolean() }) },
    handle: ({ services }) => ({ sign_in: services.config.sign_in !== undefined }),
  },
];
