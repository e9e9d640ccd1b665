import type { ComponentChildren } from 'preact';
import { Link } from '../parts/link.tsx';
import { startOf } from '../state/place.ts';
import { type Membership, withRole } from '../state/session.ts';

export const RUN_READERS = ['reviewer', 'auditor'];

/** Leads from another view to a response's timeline, for a reader who may see it. */
export function RunLink(props: { id: string; membership: Membership; children: ComponentChildren }) {
  const { id, membership, children } = props;
  if (withRole([membership], ...RUN_READERS).length === 0) return null;
  return <Link to={{ ...startOf('runs'), tenant: membership.tenant, run: id }}>{children}</Link>;
}
