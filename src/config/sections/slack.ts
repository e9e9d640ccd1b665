import { z } from 'zod';
import { plainUrl, positiveDuration } from './toolsets.ts';
import { nameOrAll, oneOrMore } from './values.ts';

const channel = z.preprocess(
  (value) => (typeof value === 'string' ? { id: value } : value),
  z.strictObject(
    {
      id: z.string().regex(/^#?[\p{L}\p{N}_.-]{1,80}$/u, "expected a channel's id, such as C024BE91L"),
      tenants: oneOrMore(nameOrAll('tenant')).optional(),
    },
    {
      error: (issue) =>
        issue.code === 'invalid_type' ? "expected a channel's id, such as C024BE91L" : undefined,
    },
  ),
);

export const slackSection = z.strictObject({
  bot_token: z
    .string()
    .trim()
    .regex(/^[!-~]+$/, "expected the app's bot token, which begins with xoxb-"),
  /** Any of several may have signed, so that the secret can be changed. */
  signing_secret: oneOrMore(z.string().trim().min(1)),
  channels: z
    .record(
      nameOrAll('group'),
      z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(channel).min(1)),
    )
    .refine((channels) => Object.keys(channels).length > 0, 'name a channel for a group, or for "*"'),
  api_url: plainUrl
    .refine((url) => !/[?#]/.test(url), 'expected an origin and at most a path')
    .default('https://slack.com/api'),
  timeout: positiveDuration.prefault('10s'),
  retry_for: positiveDuration.prefault('3d'),
});

export type SlackConfig = z.output<typeof slackSection>;
export type SlackChannel = z.output<typeof channel>;
