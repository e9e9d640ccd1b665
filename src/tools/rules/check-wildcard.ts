import { anyOf } from '../shape.ts';
import type { Mistake, RuleSchemas } from './mistake.ts';

/** What a rule can read of any of these tools. */
export function schemasOfAny(tools: readonly RuleSchemas[]): RuleSchemas {
  const either = (part: keyof RuleSchemas) =>
    anyOf(
      tools.map((tool) => tool[part]),
      true,
    );
  return { args: either('args'), context: either('context') };
}

/**
 * The mistakes for one tool of a text that is written for many, where a name may be meant for the others.
 * `here` are those found with its own schemas, and `everywhere` those with {@link schemasOfAny}.
 */
export function mistakesInWildcard(text: string, here: Mistake[], everywhere: Mistake[]): Mistake[] {
  const wrongForAll = everywhere.flatMap((general) => {
    const mistake = here.find(({ at }) => at === general.at);
    const isAnothersTypo = general.meant !== undefined && mistake && mistake.meant === undefined;
    return isAnothersTypo ? [] : (mistake ?? { ...general, isCertain: false });
  });
  // `orderId` is right for another tool, and this one has `order_id`, which the text never mentions.
  const words: string[] = text.match(/[\p{L}\p{N}_-]+/gu) ?? [];
  const missedHere = here
    .filter(
      ({ at, meant }) => meant && !words.includes(meant) && !everywhere.some((other) => other.at === at),
    )
    .map((mistake) => ({ ...mistake, isCertain: false }));
  return [...wrongForAll, ...missedHere];
}
