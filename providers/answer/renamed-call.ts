import { UpstreamFailure } from '../../src/routing/failure.ts';

const LONGEST_QUOTED = 100;

/** A call cannot be taken back once it has been shown, and its first name may be another tool's. */
export function renamedCall(first: string, then: string): UpstreamFailure {
  const [from, to] = [first, then].map((name) => name.slice(0, LONGEST_QUOTED));
  return new UpstreamFailure(
    'bad_generation',
    `The provider began a call of \`${from}\`, and then named it \`${to}\`.`,
  );
}

/** For a dialect that sends names whole: a later mention of a call may only repeat its name. */
export function requireSameName(first: unknown, then: unknown): void {
  if (typeof first === 'string' && typeof then === 'string' && first && then && first !== then)
    throw renamedCall(first, then);
}
