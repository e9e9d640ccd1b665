import { recordKind } from './format.ts';

/** The message about one call in one channel. It holds none of the call's content. */
export interface PostedMessage {
  callId: string;
  /** As configured, which may be a name. */
  channel: string;
  /** What Slack knows the message by. */
  address: { channel: string; ts: string };
  /** The digest of what it shows. Absent while an update may or may not have been applied. */
  shows?: string;
  /** Someone has deleted it in Slack. */
  isDeleted?: true;
}

export interface SlackMessages {
  posted: PostedMessage[];
  /** Until then one delivery is talking to Slack about them, and the others wait. */
  lockedUntil: number;
  keptUntil: number;
}

/** By the id of their suspension. */
export const slackMessages = recordKind<SlackMessages>('slack_messages');

/** By signature, the requests from Slack that have been taken, for as long as their timestamp would pass. */
export const takenInteractions = recordKind<object>('slack_interaction');
