import { textMessage } from '../../protocol/items.ts';
import type { Step } from '../../routing/step/step.ts';

/* The gateway compacts by asking the model for a summary, so the result is good on every provider. */

export const SUMMARY_REQUEST = textMessage(
  'user',
  'Do not go on with the task, and call no tool. The conversation above is about to be replaced by a summary, ' +
    'which you write now, for a model that will continue with nothing else. Cover what the user wants, with ' +
    'every constraint and preference; what was decided and done, and what the tools found; the exact names, ' +
    'paths, ids and figures that still matter; and what is left to do, with the next step. Take over all that ' +
    'still holds from any earlier summary. Reply with the summary alone.',
);

/** The step without what would bend the summary: tools, an output format, an output limit or a stop. */
export function asSummaryStep(step: Step): Step {
  const { instructions, history, parameters, converted } = step.request;
  const { stop: _stop, ...extra } = step.request.extra;
  const unbent = {
    text: undefined,
    max_output_tokens: undefined,
    parallel_tool_calls: undefined,
    max_tool_calls: undefined,
  };
  const request = { instructions, history, tools: [], parameters: { ...parameters, ...unbent } };
  return { ...step, streamed: false, request: { ...request, extra, converted } };
}
