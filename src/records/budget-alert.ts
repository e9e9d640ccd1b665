import { recordKind } from './format.ts';

/** A key's or a tenant's budget, as it stood when most of it was found to be spent. */
export interface BudgetAlert {
  /** The same for one budget in one period. */
  id: string;
  object: 'budget';
  /** Null for the budget of the whole tenant. */
  key: string | null;
  setting: string;
  limit: number;
  spent: number;
  resets_at: number;
}

/** By the alert's id. Each says that it has been put in the outbox, in the commit that did so. */
export const alertMarks = recordKind<object>('budget-alert');
