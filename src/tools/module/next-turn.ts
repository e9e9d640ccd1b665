import { z } from 'zod';
import type { Item } from '../../protocol/items.ts';
import { withoutUndefined } from '../../protocol/json.ts';
import { parseInput } from '../../protocol/parse-items.ts';
import { modelParameters } from '../../protocol/request.ts';
import { within } from '../fault-location.ts';
import { describeIssues } from '../schema.ts';
import type { Tool } from '../tool.ts';

export type UserFunction = (...args: unknown[]) => unknown;

const FAULT = 'nextTurnParams gave a bad value';

const changes = z.strictObject({
  model: z.string().min(1).optional(),
  instructions: z.string().optional(),
  input: z.union([z.string(), z.array(z.unknown())]).optional(),
  ...modelParameters.pick({ temperature: true, top_p: true, max_output_tokens: true }).shape,
});

export const TURN_FIELDS = changes.keyof().options;

export function toNextTurnParams(
  written: UserFunction | Record<string, UserFunction>,
): Tool['nextTurnParams'] {
  async function ask(...call: unknown[]): Promise<unknown> {
    if (typeof written === 'function') return written(...call);
    const answers: Record<string, unknown> = {};
    for (const [field, compute] of Object.entries(written)) answers[field] = await compute(...call);
    return answers;
  }

  return async (args, current, context) => {
    const result = changes.safeParse((await ask(args, current, context)) ?? {});
    if (!result.success) throw new Error(`${FAULT}: ${describeIssues(result.error)}`);
    const { input, ...rest } = result.data;
    const turn = {
      ...rest,
      input: input === undefined ? undefined : within(FAULT, () => toItems(input, current.input)),
    };
    // Spread over the values in force, an undefined field would erase one.
    return withoutUndefined(turn);
  };
}

/** Reads `input` as a request's is read. Items kept from the history stay whole, reasoning state included. */
function toItems(input: string | unknown[], history: readonly Item[] = []): Item[] {
  const kept = new Map<unknown, Item>(history.map((item) => [item, item]));
  return parseInput(structuredClone(input)).map((item, index) => kept.get(input[index]) ?? item);
}
