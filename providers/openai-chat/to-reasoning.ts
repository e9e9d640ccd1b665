import type { JsonObject } from '../../src/protocol/json.ts';
import { offeredEffort } from '../parameters/nearest-effort.ts';
import type { ChatCapabilities } from './models.ts';

/** The fields that tell this server how hard to think. */
export function toReasoning(
  asked: string | undefined,
  can: ChatCapabilities,
  forced: boolean,
  warnings: string[],
): JsonObject {
  if (can.reasoning_control === 'thinking' && forced) {
    if (asked && asked !== 'none')
      warnings.push('Reasoning was turned off: this model cannot reason when `tool_choice` forces a call.');
    return { thinking: { type: 'disabled' } };
  }
  const effort = asked && offeredEffort(asked, can.reasoning_efforts, warnings);
  if (!effort) return {};
  if (can.reasoning_control === 'reasoning') return { reasoning: { effort } };
  if (can.reasoning_control === 'chat_template_kwargs') {
    const thinks = effort !== 'none';
    return {
      chat_template_kwargs: { enable_thinking: thinks, reasoning_effort: thinks ? effort : undefined },
    };
  }
  if (can.reasoning_control !== 'thinking') return { reasoning_effort: effort };
  if (effort === 'none') return { thinking: { type: 'disabled' } };
  return { thinking: { type: 'enabled' }, reasoning_effort: effort };
}
