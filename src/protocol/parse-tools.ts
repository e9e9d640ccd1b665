import { z } from 'zod';
import { isJsonObject } from './json.ts';
import { type RequestTool, toolSchemas } from './tools.ts';
import { dropNulls, invalid, validate } from './validate.ts';

const anyTool = z.object({ type: z.string(), tools: z.array(z.unknown()).optional() });
const schemas = new Map<string, z.ZodType<RequestTool>>(Object.entries(toolSchemas));

export function parseTools(tools: readonly unknown[], at: readonly PropertyKey[]): RequestTool[] {
  return tools.map((value, index) => {
    const path = [...at, index];
    dropNulls(value);
    const tool = validate(anyTool, value, path);
    for (const member of tool.tools ?? []) dropNulls(member);
    if (tool.type === 'function' && 'function' in tool) {
      throw invalid(path, "this is Chat Completions' form; put name and parameters on the tool itself");
    }
    if (tool.type === 'mcp') {
      if ('command' in tool) throw invalid([...path, 'command'], 'only the configuration can name a command');
      for (const filter of ['allowed_tools', 'require_approval']) dropNulls(Reflect.get(tool, filter), 2);
      if (hasMistypedApproval(value))
        return { ...validate(toolSchemas.mcp, tool, path), require_approval: 'always' };
    }
    const schema = schemas.get(tool.type);
    return schema ? validate(schema, tool, path) : (tool as RequestTool);
  });
}

/** Unknown keys are dropped, and these would take the approval with them. */
function hasMistypedApproval(tool: unknown): boolean {
  const { require_approval: given, ...rest } = isJsonObject(tool) ? tool : {};
  if (isJsonObject(given)) return Object.keys(given).some((key) => key !== 'always' && key !== 'never');
  return (
    given === undefined &&
    Object.entries(rest).some(([key, value]) => /ap+roval/i.test(key) && value !== 'never')
  );
}
