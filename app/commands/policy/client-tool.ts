import type { Config } from '../../../src/config/schema.ts';
import type { KeyConfig } from '../../../src/config/sections/keys.ts';
import { clientTool } from '../../../src/tools/client/client-policies.ts';
import type { Tool, Toolsets } from '../../../src/tools/tool.ts';

interface Asker {
  config: Config;
  toolsets: Toolsets;
  key?: KeyConfig;
  model?: string;
}

/** A caller's own tool, `NAME` or `NAMESPACE.NAME`, as if a request had offered it alone, without a schema. */
export function clientToolNamed(qualified: string, asker: Asker, warnings: string[]): Tool {
  const { key = { name: 'anonymous' }, model } = asker.key || asker.model ? asker : soleOwner(asker.config);
  const dot = qualified.lastIndexOf('.');
  const namespace = dot === -1 ? undefined : qualified.slice(0, dot);
  const offered = [{ name: qualified.slice(dot + 1), namespace, callType: 'function_call' }];
  const policy = asker.toolsets.clientPolicies.of(key, () => (model ? [model] : []));
  if (!policy) warnings.push('No client_tools apply to such a request.');
  return (policy ?? clientTool)(qualified, offered);
}

/** Where only one alias or key has `client_tools`, it need not be named. */
function soleOwner({ models, keys }: Config): Pick<Asker, 'key' | 'model'> {
  const aliases = Object.keys(models).filter((alias) => models[alias]?.client_tools);
  const governed = keys.filter((key) => key.client_tools);
  const flags = [
    ...aliases.map((alias) => `--model ${alias}`),
    ...governed.map(({ name }) => `--key ${name}`),
  ];
  if (flags.length > 1) throw new Error(`Say whose client_tools are meant: ${flags.join(', ')}`);
  return { key: governed[0], model: aliases[0] };
}
