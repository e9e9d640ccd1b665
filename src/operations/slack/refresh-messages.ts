import { asShown } from '../../approvals/forget.ts';
import { digestOf } from '../../protocol/digest.ts';
import type { Suspension } from '../../protocol/suspension.ts';
import type { PostedMessage } from '../../records/slack.ts';
import { readSuspension } from '../../records/suspension.ts';
import type { Needs } from '../../run/services.ts';
import { inboxLink } from '../../webhooks/events.ts';
import { type Failure, LATER, type Pause } from '../../webhooks/setback.ts';
import type { Message } from '../../webhooks/slack/blocks.ts';
import { callMessage, goneMessage, waitsForPerson } from '../../webhooks/slack/call-message.ts';
import { channelsFor } from '../../webhooks/slack/channels.ts';
import type { SlackApi } from '../../webhooks/slack/web-api.ts';
import { type LockedMessages, lockMessages } from './lock-messages.ts';

type Services = Needs<'clock' | 'config' | 'log' | 'runs' | 'store'>;
type Setback = Failure | Pause | undefined;

/** A message that Slack lacks, or shows as it was. */
interface Change {
  callId: string;
  channel: string;
  message: Message;
  posted?: PostedMessage;
}

/**
 * Makes Slack show a suspension as it stands now. A delivery carries no state of its own, and deliveries take turns,
 * so they may run in any order and any number of times.
 */
export async function refreshMessages(
  services: Services,
  slack: SlackApi,
  tenant: string,
  id: string,
): Promise<Setback> {
  const locked = await lockMessages(services, slack.settings, tenant, id);
  if (!locked) return LATER;
  const setback = await sendChanges(services, slack, tenant, id, locked).catch(async (error) => {
    await locked.release();
    throw error;
  });
  return (await locked.release()) ? setback : LATER;
}

async function sendChanges(
  services: Services,
  slack: SlackApi,
  tenant: string,
  id: string,
  locked: LockedMessages,
): Promise<Setback> {
  // A channel that fails is left for the next try, and holds up no other.
  const setbacks = new Map<string, Failure | Pause>();
  for (;;) {
    // Read anew for each message, so that none is sent with what has been decided or forgotten meanwhile.
    const stored = await readSuspension(services.store, tenant, id);
    const suspension = stored && asShown(stored.value, services.clock.now());
    if (stored) locked.outlive(stored.value);
    const change = nextChange(services, tenant, suspension, locked.posted, setbacks);
    if (!change) {
      if (suspension) logUnheard(services, tenant, suspension);
      break;
    }
    // If the answer is lost, nobody knows what the message shows.
    if (change.posted) change.posted.shows = undefined;
    if (services.runs.draining || !(await locked.save())) return LATER;
    const setback = await send(services, slack, locked, change);
    if (setback) setbacks.set(change.channel, setback);
  }
  const all = [...setbacks.values()];
  return all.find((setback) => 'cause' in setback) ?? all[0];
}

function nextChange(
  { config }: Services,
  tenant: string,
  suspension: Suspension | undefined,
  allPosted: PostedMessage[],
  skipped: ReadonlyMap<string, unknown>,
): Change | undefined {
  function messageOf(callId: string): Message {
    const call = suspension?.calls.find(({ call_id }) => call_id === callId);
    if (!suspension || !call) return goneMessage;
    return callMessage(tenant, suspension, call, inboxLink(config.server.public_url, suspension));
  }
  for (const posted of allPosted) {
    const { callId, channel, isDeleted, shows } = posted;
    if (isDeleted || skipped.has(channel)) continue;
    const message = messageOf(callId);
    if (shows !== digestOf(message)) return { callId, channel, message, posted };
  }
  for (const call of suspension?.calls.filter((each) => waitsForPerson(suspension, each)) ?? []) {
    const callId = call.call_id;
    const channel = channelsFor(config, tenant, call).find(
      (each) => !skipped.has(each) && !allPosted.some((one) => one.callId === callId && one.channel === each),
    );
    if (channel) return { callId, channel, message: messageOf(callId) };
  }
  return undefined;
}

function logUnheard({ config, log }: Services, tenant: string, suspension: Suspension): void {
  for (const call of suspension.calls) {
    if (!waitsForPerson(suspension, call) || channelsFor(config, tenant, call).length > 0) continue;
    const about = { tenant, suspension_id: suspension.id, call_id: call.call_id, reviewers: call.reviewers };
    log.info(about, 'No Slack channel is for this tenant and these groups, so the call is only in the inbox');
  }
}

async function send(
  { log }: Services,
  slack: SlackApi,
  locked: LockedMessages,
  { callId, channel, message, posted }: Change,
): Promise<Setback> {
  const inChannel = (setback: Failure | Pause) =>
    'cause' in setback ? { ...setback, cause: `${setback.cause}, in ${channel}` } : setback;
  if (!posted) {
    const address = await slack.postMessage(channel, message);
    if (!('ts' in address)) return inChannel(address);
    locked.add({ callId, channel, address, shows: digestOf(message) });
    return undefined;
  }
  const setback = await slack.update(posted.address, message);
  if (!setback) posted.shows = digestOf(message);
  else if ('cause' in setback && setback.fault === 'message_not_found') {
    posted.isDeleted = true;
    log.warn({ channel, call_id: callId }, 'A Slack message was deleted there, and is not posted again');
  } else return inChannel(setback);
  return undefined;
}
