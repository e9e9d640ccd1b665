import type { ModalView } from '@slack/types';
import type { Dispatcher } from 'undici';
import type { SlackConfig } from '../../config/sections/slack.ts';
import type { Clock } from '../../protocol/clock.ts';
import { isJsonObject, type JsonObject, tryParseJson } from '../../protocol/json.ts';
import type { PostedMessage } from '../../records/slack.ts';
import { createPoster, faultWordIn } from '../post.ts';
import type { Failure, Pause } from '../setback.ts';
import { type Message, noticeOf } from './blocks.ts';

/** An answer repeats the message that was posted. */
const MOST_ANSWER_BYTES = 1 << 20;
const LONGEST_PAUSE_MS = 15 * 60_000;
const SLACKS_OWN = ['https://hooks.slack.com/', 'https://hooks.slack-gov.com/'];

/** Who clicked, and where they can be answered. */
export interface Clicker {
  user: string;
  channel: string;
  responseUrl?: string;
}

/** `fault` is the word with which Slack refused. */
type Refusal = Failure & { fault?: string };

export type SlackApi = ReturnType<typeof createSlackApi>;

/** Each function makes one try, and never rejects. Slack's own client is not used, as the outbox does the retrying. */
export function createSlackApi(settings: SlackConfig, clock: Clock, dispatcher: Dispatcher) {
  const base = new URL(settings.api_url.replace(/\/*$/, '/')).href;
  const headers = {
    authorization: `Bearer ${settings.bot_token}`,
    'content-type': 'application/json; charset=utf-8',
  };
  const { isBusy, post } = createPoster(clock, dispatcher, settings.timeout, MOST_ANSWER_BYTES);
  const pausedUntil = new Map<string, number>();

  async function call(method: string, fields: object): Promise<{ answer: JsonObject } | Refusal> {
    const { failure, text } = await post(base + method, headers, JSON.stringify(fields));
    if (failure) return { ...failure, cause: `${method}: ${failure.cause}` };
    const answer = tryParseJson(text);
    if (isJsonObject(answer) && answer.ok === true) return { answer };
    const fault = isJsonObject(answer) ? faultWordIn(answer.error) : undefined;
    return { cause: `${method}: ${fault ?? "an answer that is not Slack's"}`, fault };
  }

  /** A `Retry-After` holds for all that shares the rate limit, and not only for the request that got it. */
  async function callWithin(limit: string, method: string, fields: object) {
    const pauseMs = (pausedUntil.get(limit) ?? 0) - clock.now();
    if (pauseMs > 0) return { pauseMs };
    const result = await call(method, fields);
    if ('cause' in result && result.retryAfterMs)
      pausedUntil.set(limit, clock.now() + Math.min(result.retryAfterMs, LONGEST_PAUSE_MS));
    return result;
  }

  function isSlacks(url: string): boolean {
    const href = URL.canParse(url) ? new URL(url).href : '';
    return [base, ...SLACKS_OWN].some((start) => href.startsWith(start));
  }

  return {
    settings,
    isBusy,

    async postMessage(
      channel: string,
      message: Message,
    ): Promise<PostedMessage['address'] | Refusal | Pause> {
      const fields = { channel, ...message, mrkdwn: false, unfurl_links: false, unfurl_media: false };
      const result = await callWithin(`post ${channel}`, 'chat.postMessage', fields);
      if (!('answer' in result)) return result;
      const { channel: id, ts } = result.answer;
      if (typeof id === 'string' && typeof ts === 'string') return { channel: id, ts };
      return { cause: 'chat.postMessage: an answer that names no message' };
    },

    async update(address: PostedMessage['address'], message: Message): Promise<Refusal | Pause | undefined> {
      const result = await callWithin('update', 'chat.update', { ...address, ...message, parse: 'none' });
      return 'answer' in result ? undefined : result;
    },

    async openModal(triggerId: string, view: ModalView): Promise<Failure | undefined> {
      const result = await call('views.open', { trigger_id: triggerId, view });
      return 'answer' in result ? undefined : result;
    },

    /** Shows text to one person. The payload's URL comes first, as only that reaches someone who has not joined the channel. */
    async tell({ user, channel, responseUrl }: Clicker, text: string): Promise<Failure | undefined> {
      const notice = noticeOf(text);
      if (responseUrl && isSlacks(responseUrl)) {
        const body = JSON.stringify({ ...notice, response_type: 'ephemeral', replace_original: false });
        if (!(await post(responseUrl, {}, body)).failure) return undefined;
      }
      const result = await call('chat.postEphemeral', { channel, user, ...notice });
      return 'answer' in result ? undefined : result;
    },
  };
}
