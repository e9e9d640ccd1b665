import type { Attempt } from '../protocol/response.ts';
import type { Routing } from '../protocol/runs.ts';

/*
 * What a response's record keeps for its timeline: the order, times and reasons that the response itself lacks.
 * Arguments and results are not repeated here. `ms` counts from the time in the response's id.
 */

interface CallNames {
  call_id: string;
  toolset?: string;
  name: string;
  runs_on?: 'client';
}

export interface AttemptNote extends Attempt {
  ms: number;
  input_tokens?: number;
  output_tokens?: number;
  cost_usd?: number;
  /** It may be billed, though it told no usage. */
  unreported?: true;
}

export type Milestone = { ms: number } & (
  | { type: 'step'; agent?: string; routing: Routing; attempts: AttemptNote[] }
  | ({ type: 'started' | 'denied'; agent?: string; rule?: string; remembered?: true } & CallNames)
  /** It counts only if the output has the call: a release whose commit failed is taken back. */
  | ({ type: 'released'; rule?: string; remembered?: true } & CallNames)
  /** A start that gave no result. */
  | ({ type: 'not_run' | 'asked' } & CallNames)
  /** The result is in the `mcp_call` with this `item_id`, or else in `gateway.tool_calls`. */
  | ({ type: 'result'; item_id?: string } & CallNames)
  /** A call that the model was not allowed to make, of which the response has no word. */
  | ({ type: 'refused'; agent?: string; error?: string } & CallNames)
  | { type: 'question'; suspension_id: string }
  | { type: 'take_over'; cause: 'fell_silent' | 'handed_over' }
);
