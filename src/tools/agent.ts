import { z } from 'zod';
import type { AgentToolsetConfig } from '../config/sections/toolsets.ts';
import { toSchema } from './schema.ts';
import type { ToolDraft } from './tool-draft.ts';

const task = z.object({
  input: z.string().describe('The task, with all that the agent needs: it does not see this conversation.'),
});

/** The one tool of an `agent` toolset. The loop runs the sub-agent. */
export function agentTool(toolset: string, agent: AgentToolsetConfig): ToolDraft {
  return {
    address: ['agent', agent.model],
    name: agent.name ?? toolset,
    description: agent.description,
    input: toSchema(task),
    action: { type: 'agent', agent },
  };
}
