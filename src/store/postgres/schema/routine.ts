/**
 * Defines a PL/pgSQL function. Each change to the store is one call of one, so an instance that stalls holds no
 * lock, and a pooler may give each statement another connection.
 *
 * Its plans are kept, and may have been made for empty tables. So the planner is left nothing but the indexes.
 */
export const routine = (signature: string, body: string): string => `
  CREATE OR REPLACE FUNCTION ${signature} LANGUAGE plpgsql
  SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan SET jit = off
  SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off
  SET enable_hashjoin = off SET enable_mergejoin = off
  AS $routine$ ${body} $routine$;`;

/** Defines a function that is one expression, which the planner puts in its caller's place. */
export const formula = (signature: string, expression: string): string =>
  `CREATE OR REPLACE FUNCTION ${signature} LANGUAGE sql IMMUTABLE AS $formula$ SELECT ${expression} $formula$;`;
