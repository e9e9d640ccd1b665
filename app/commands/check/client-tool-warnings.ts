import type { Config } from '../../../src/config/schema.ts';
import { isAllowed } from '../../../src/routing/selection/allowed-models.ts';

/** An alias's `client_tools` govern only the requests that name it, which a caller is otherwise free not to do. */
export function clientToolWarnings({ models, keys }: Config): string[] {
  const governed = Object.keys(models).filter((alias) => models[alias]?.client_tools);
  return keys.flatMap((key) => {
    const alias = governed.find((each) => isAllowed(each, key.allowed_models));
    const isConfined = key.client_tools || key.allowed_models?.every((name) => governed.includes(name));
    if (alias === undefined || isConfined || !key.roles.includes('caller')) return [];
    return (
      `The key "${key.name}" is under the client_tools of "${alias}" only when it names that alias; ` +
      'give it client_tools of its own, or allowed_models with such aliases alone'
    );
  });
}
