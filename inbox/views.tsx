import type { ComponentChildren } from 'preact';
import type { ReviewedSuspension } from '../src/protocol/review.ts';
import { Audit } from './audit/audit.tsx';
import { Desk } from './desk.tsx';
import { Grants } from './grants/grants.tsx';
import { Keys } from './keys/keys.tsx';
import { Providers } from './providers/providers.tsx';
import { RUN_READERS } from './runs/run-link.tsx';
import { Runs } from './runs/runs.tsx';
import type { Listing } from './state/listing.ts';
import type { Place } from './state/place.ts';
import type { Receipts } from './state/receipts.ts';
import type { Membership } from './state/session.ts';
import { Usage } from './usage/usage.tsx';

interface ViewProps {
  place: Place;
  /** The tenants in which the reader has one of the view's roles. */
  memberships: [Membership, ...Membership[]];
  /** What the reader may decide, which is loaded in any view. */
  mine: Listing<ReviewedSuspension>;
  receipts: Receipts;
}

interface View {
  /** As it stands in the address. */
  name: string;
  label: string;
  /** Any one of them opens it. */
  roles: string[];
  Content(props: ViewProps): ComponentChildren;
}

export const DECIDERS = ['reviewer', 'caller'];

/** In the order of the navigation. An address without a view leads to the first that the reader may open. */
export const VIEWS: View[] = [
  {
    name: 'waiting',
    label: 'Waiting',
    roles: DECIDERS,
    Content: (props) => <Desk {...props} isHistory={false} />,
  },
  { name: 'history', label: 'History', roles: DECIDERS, Content: (props) => <Desk {...props} isHistory /> },
  { name: 'grants', label: 'Grants', roles: ['reviewer'], Content: Grants },
  { name: 'audit', label: 'Audit', roles: ['auditor'], Content: Audit },
  { name: 'runs', label: 'Runs', roles: RUN_READERS, Content: Runs },
  { name: 'usage', label: 'Usage', roles: ['auditor'], Content: Usage },
  {
    name: 'providers',
    label: 'Providers',
    roles: ['admin'],
    Content: ({ memberships: [{ api }] }) => <Providers api={api} />,
  },
  { name: 'keys', label: 'Keys', roles: ['owner'], Content: Keys },
];
