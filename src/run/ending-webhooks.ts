import type { Suspension } from '../protocol/suspension.ts';
import type { Write } from '../store/store.ts';
import { throughOutage } from '../store/unavailable.ts';
import { responseEvent, suspensionEvent } from '../webhooks/events.ts';
import { outboxWrites } from '../webhooks/outbox.ts';
import type { Run } from './run.ts';

/** The outbox writes for a response's last commit. Like that commit, it rides out a short outage. */
export async function endingWebhooks(run: Run, created: Suspension | undefined): Promise<Write[]> {
  const { services, tenant, response, state } = run;
  const { clock, config } = services;
  const events = created ? [suspensionEvent(created)] : [];
  if (response.background || state.followsBackground) events.push(responseEvent(response));
  const giveUpAt = clock.now() + (run.journaled ? config.store.lease : 0);
  const writes = () => Promise.all(events.map((event) => outboxWrites(services, tenant, event)));
  return (await throughOutage(clock, () => clock.now() >= giveUpAt, writes)).flat();
}
