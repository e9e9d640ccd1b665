import type { SuspensionQuery } from '../../../client/review/api.ts';

export interface Filters {
  status?: string;
  toolset?: string;
  risk?: string;
  session?: string;
  sort?: string;
  order?: string;
  since?: string;
  until?: string;
  requestedBy?: string;
  decidedBy?: string;
  reviewer?: string;
  decidable?: boolean;
  limit?: string;
}

/** The gateway checks the values, and names what it expects. */
export function queryOf(filters: Filters): SuspensionQuery {
  const { status, toolset, risk, sort, order, since, until, reviewer, decidable } = filters;
  if (order !== undefined && sort !== undefined && sort !== 'created')
    throw new Error('--order goes only with --sort created.');
  const named = {
    session_id: filters.session,
    requested_by: filters.requestedBy,
    decided_by: filters.decidedBy,
  };
  const query = { toolset, risk, sort, order, since, until, reviewer, decidable, ...named };
  return { ...query, status: status === 'all' ? undefined : status } as SuspensionQuery;
}

export function limitOf({ limit }: Filters): number {
  if (limit !== undefined && !/^[1-9]\d*$/.test(limit))
    throw new Error('--limit: expected a count, such as 20.');
  return Number(limit ?? Infinity);
}
