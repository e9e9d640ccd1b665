import { asShown } from '../../approvals/forget.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import {
  isRetrievable,
  type ResponseRecord,
  readResponse,
  requireRetrievable,
} from '../../records/response.ts';
import { responseSummaries, type SummaryRecord, summaryOf } from '../../records/response-summary.ts';
import { readSuccessor } from '../../records/run.ts';
import { listSuspensions } from '../../records/suspension.ts';
import type { Needs } from '../../run/services.ts';

/** How many responses a timeline has on each side of the one that was asked for. */
const MOST_EACH_WAY = 25;
const SUSPENSIONS_AT_ONCE = 100;

/** All that is stored of one response of a run. Its suspensions outlast its deletion, without their content. */
export interface Leg {
  id: string;
  kept?: { record: ResponseRecord; summary: SummaryRecord };
  suspensions: Suspension[];
  continues?: string;
  successor?: string;
}

type Reading = Needs<'clock' | 'store'>;

/** The responses of the run that `id` belongs to, oldest first. */
export async function readRun(services: Reading, tenant: string, id: string) {
  const asked = await readLeg(services, tenant, id, await requireRetrievable(services.store, tenant, id));
  async function follow(link: 'continues' | 'successor') {
    const legs: Leg[] = [];
    let next = asked[link];
    while (next && legs.length < MOST_EACH_WAY) {
      const leg = await readLeg(services, tenant, next, await readResponse(services.store, tenant, next));
      legs.push(leg);
      next = leg[link];
    }
    return { legs, hasMore: next !== undefined };
  }
  const [before, after] = await Promise.all([follow('continues'), follow('successor')]);
  return { legs: [...before.legs.reverse(), asked, ...after.legs], hasMore: before.hasMore || after.hasMore };
}

export async function readLeg(
  services: Reading,
  tenant: string,
  id: string,
  record?: ResponseRecord,
): Promise<Leg> {
  const leg = await readSequel(services, tenant, id);
  if (!record || !isRetrievable(record)) return leg;
  const { response } = record;
  const stored = (await responseSummaries.read(services.store, tenant, id))?.value;
  const previous = response.previous_response_id;
  // Earlier versions wrote no summary, and so no word of whether a response is a successor or a next turn.
  const followsPrevious =
    !stored && previous && (await readSequel(services, tenant, previous)).successor === id;
  const { key, requested_model, session_id, duration_ms, continues } = stored ?? {
    key: leg.suspensions[0]?.requested_by,
    session_id: leg.suspensions[0]?.session_id ?? undefined,
    continues: followsPrevious ? previous : undefined,
  };
  const summary = { ...summaryOf(response), key, requested_model, session_id, duration_ms, continues };
  return { ...leg, continues, kept: { record, summary } };
}

async function readSequel({ store, clock }: Reading, tenant: string, id: string): Promise<Leg> {
  const suspensions: Suspension[] = [];
  for (let isFull = true; isFull; ) {
    const query = { order: 'asc', after: suspensions.at(-1)?.id, limit: SUSPENSIONS_AT_ONCE } as const;
    const page = await listSuspensions(store, tenant, { response_id: id }, query);
    suspensions.push(...page.map(({ value }) => asShown(value, clock.now())));
    isFull = page.length === SUSPENSIONS_AT_ONCE;
  }
  // A held response is resumed by itself.
  const resumedBy = suspensions.find(({ resumed_by }) => resumed_by && resumed_by !== id)?.resumed_by;
  return { id, suspensions, successor: resumedBy ?? (await readSuccessor(store, tenant, id)) };
}
