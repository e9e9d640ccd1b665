import { failed } from '../../history/call-results.ts';
import { messageOf } from '../../protocol/errors.ts';
import type { CallResult } from '../../records/run-state.ts';
import { asText } from '../../tools/model-output.ts';
import type { Tool, ToolContext } from '../../tools/tool.ts';

/** Checks a tool's result, whoever supplied it, and makes of it what the model sees. Throws if it is unfit. */
export async function toResult(
  tool: Tool,
  args: unknown,
  value: unknown,
  maxBytes: number,
): Promise<CallResult> {
  const checked = (await tool.output?.check(value)) ?? { ok: true, value };
  if (!checked.ok) throw new Error(`The result does not fit the tool's outputSchema: ${checked.problem}`);
  const output = (await tool.toModelOutput?.(checked.value, args)) ?? asText(checked.value);
  const bytes = Buffer.byteLength(asText(output));
  if (bytes <= maxBytes) return { status: 'completed', output };
  throw new Error(
    `The tool ran, but its result has ${bytes} bytes, and the limit is ${maxBytes} (limits.tool_result).`,
  );
}

/** The result that a person's answer stands for. */
export async function fromAnswer(
  tool: Tool,
  args: unknown,
  answer: unknown,
  context: ToolContext,
  maxBytes: number,
): Promise<CallResult> {
  try {
    const value = tool.onResponseReceived ? await tool.onResponseReceived(answer, context) : answer;
    return await toResult(tool, args, value, maxBytes);
  } catch (error) {
    const fits = Buffer.byteLength(asText(answer)) <= maxBytes;
    return failed(messageOf(error), fits ? { originalOutput: answer } : undefined);
  }
}
