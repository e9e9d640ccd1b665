import type { SlackConfig } from '../../config/sections/slack.ts';
import { type PostedMessage, type SlackMessages, slackMessages } from '../../records/slack.ts';
import { lastDeadlineOf, type SuspensionRecord } from '../../records/suspension.ts';
import type { Storing } from '../../run/services.ts';
import { throughOutage } from '../../store/unavailable.ts';

/** Beyond the time that one request to Slack may take. */
const MARGIN_MS = 5000;
/** For a record without messages. If it went sooner, its revisions would start again under a stalled delivery. */
const LOCK_KEPT_MS = 3_600_000;

export type LockedMessages = NonNullable<Awaited<ReturnType<typeof lockMessages>>>;

/**
 * Takes the turn at a suspension's Slack messages, or gives nothing if another delivery has it. Without turns, two
 * would post the same message, and an older update could land after a newer one.
 */
export async function lockMessages(
  { store, clock, config }: Storing,
  { timeout, retry_for }: SlackConfig,
  tenant: string,
  id: string,
) {
  const stored = await slackMessages.read(store, tenant, id);
  if (stored && stored.value.lockedUntil > clock.now()) return undefined;
  const value: SlackMessages = stored?.value ?? { posted: [], lockedUntil: 0, keptUntil: 0 };
  let revision = stored?.revision ?? 0;
  const unsaved: PostedMessage[] = [];

  async function put(record: SlackMessages, ifRevision: number): Promise<boolean> {
    const expiresAt = Math.max(
      record.posted.length > 0 ? record.keptUntil : 0,
      record.lockedUntil,
      clock.now() + LOCK_KEPT_MS,
    );
    return store.commit(tenant, [slackMessages.put(tenant, id, record, { ifRevision, expiresAt })]);
  }

  async function save(lockedUntil = clock.now() + timeout + MARGIN_MS): Promise<boolean> {
    if (!(await put({ ...value, lockedUntil }, revision))) return false;
    revision++;
    unsaved.length = 0;
    return true;
  }

  /** After a stall, another has taken the turn. It must learn of what was posted, and trust nothing that is shown. */
  async function handOver(): Promise<void> {
    for (;;) {
      const theirs = await slackMessages.read(store, tenant, id);
      const known = theirs?.value.posted ?? [];
      const added = unsaved.filter(({ address }) => !known.some((each) => each.address.ts === address.ts));
      const posted = [...known, ...added].map((each) => ({ ...each, shows: undefined }));
      const lockedUntil = theirs?.value.lockedUntil ?? 0;
      if (await put({ ...value, posted, lockedUntil }, theirs?.revision ?? 0)) return;
    }
  }

  if (!(await save())) return undefined;
  return {
    posted: value.posted,
    add(message: PostedMessage): void {
      value.posted.push(message);
      unsaved.push(message);
    },
    /** The last update may be tried for `retry_for` after the suspension has gone. */
    outlive(record: SuspensionRecord): void {
      const latestEnd = lastDeadlineOf(record) + Math.max(record.keepMs, config.store.retention);
      value.keptUntil = (record.keptUntil ?? latestEnd) + retry_for;
    },
    /** Stores the messages and extends the turn. False if it has been lost. */
    save: () => save(),
    /**
     * False if the turn had been lost. It rides out a short outage, for a message that is not stored here is posted
     * again and never updated.
     */
    async release(): Promise<boolean> {
      const giveUpAt = clock.now() + config.store.lease;
      const finish = async () => (await save(0)) || handOver().then(() => false);
      return throughOutage(clock, () => clock.now() >= giveUpAt, finish);
    },
  };
}
