import { z } from 'zod';
import { GatewayError } from '../../src/protocol/errors.ts';
import type { Entry } from '../../src/records/conversation.ts';
import { type pageQuery, toPage } from './page.ts';

export const listedItem = z.looseObject({ type: z.string(), id: z.string() });

/** One page of items, which are given oldest first. */
export function toItemPage(listing: Entry[], { order, after, limit }: z.infer<typeof pageQuery>) {
  const ordered = order === 'asc' ? listing : listing.toReversed();
  const start = ordered.findIndex(({ id }) => id === after) + 1;
  if (after !== undefined && start === 0)
    throw new GatewayError('item_not_found', `This list has no item ${JSON.stringify(after)}.`, {
      param: 'after',
    });
  return toPage(
    ordered.slice(start).flatMap(({ item }) => item ?? []),
    limit,
  );
}
