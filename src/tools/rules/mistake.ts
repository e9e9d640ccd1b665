import { likelyMeant, nearMisses } from '../../config/suggest.ts';
import type { Shape } from '../shape.ts';

const MOST_LISTED = 12;

/** A place in a condition or template that does not fit the tool's schemas. */
export interface Mistake {
  /** Tells it from the others in the same text, whichever schema that is checked against. */
  at: string;
  /** Whether the schema rules it out. Otherwise it is only a likely typo. */
  isCertain: boolean;
  problem: string;
  /** What was probably meant. */
  meant?: string;
}

/** What a rule can read of one tool. */
export interface RuleSchemas {
  args: Shape;
  context: Shape;
}

/** What is wrong with reading the field `name` of `parent`, if anything is. `path` is the read as written. */
export function mistakeInRead(parent: Shape, name: string, path: string): Omit<Mistake, 'at'> | undefined {
  const field = parent.field(name);
  if (field?.isDeclared) return undefined;
  const names = parent.names.filter((other) => other !== name);
  if (!field) return ruledOut(`${path} is ruled out by the schema`, name, names);
  const [meant] = likelyMeant(name, names);
  if (meant === undefined) return undefined;
  return { isCertain: false, meant, problem: `${path} is not in the schema; did you mean "${meant}"?` };
}

export function ruledOut(problem: string, written: string, allowed: readonly string[]): Omit<Mistake, 'at'> {
  const [meant] = nearMisses(written, allowed);
  if (meant !== undefined) return { isCertain: true, meant, problem: `${problem}; did you mean "${meant}"?` };
  const listed = allowed.slice(0, MOST_LISTED).join(', ') + (allowed.length > MOST_LISTED ? ', …' : '');
  return { isCertain: true, problem: listed ? `${problem}; it has ${listed}` : problem };
}
