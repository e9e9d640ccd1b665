import type { Caller } from '../access/keyring.ts';
import type { Needs } from '../run/services.ts';

export const availableModels = ({ router }: Needs<'router'>, caller: Caller) =>
  router.models(caller.allowed_models);

export const listTargets = ({ router }: Needs<'router'>) => router.health();
