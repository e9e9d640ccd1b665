interface Bounds {
  min_output_tokens: number;
  max_output_tokens: number;
}

/** The nearest `max_output_tokens` that the model takes. Warns of a change. */
export function fitOutputLimit(limit: number, bounds: Bounds, warnings: string[]): number {
  const fitted = Math.min(Math.max(limit, bounds.min_output_tokens), bounds.max_output_tokens);
  if (fitted < limit) warnings.push(`\`max_output_tokens\` was lowered to this model's limit, ${fitted}.`);
  if (fitted > limit) warnings.push(`\`max_output_tokens\` was raised to this model's minimum, ${fitted}.`);
  return fitted;
}
