import { get, startShop } from '../support/shop.ts';
import { PUBLIC_URL, settled } from '../webhooks/receiver.ts';
import { buttonsOf } from './block-kit.ts';
import { startSlack } from './stand-in.ts';

export const keys = [
  { name: 'app', key: 'app', roles: ['caller', 'admin', 'auditor'] },
  { name: 'desk', key: 'desk', roles: ['reviewer'], groups: ['finance', 'support'] },
  { name: 'ann-terminal', key: 'ann', roles: ['reviewer'], groups: ['finance'], person: 'ann@example.com' },
];

export const people = [
  { email: 'ann@example.com', slack: 'UANN', groups: ['finance'] },
  { email: 'bob@example.com', slack: 'UBOB', groups: ['finance'] },
  { email: 'cat@example.com', slack: 'UCAT', groups: ['finance'] },
  { email: 'sam@example.com', slack: 'USAM', groups: ['support'] },
  { email: 'dee@example.com', slack: 'UDEE', groups: ['directors'] },
];

export const labelsOf = (message) => buttonsOf(message).map(({ text }) => text.text);

/** A click whose button says something else than the message did. */
export function crafted(payload, changes) {
  const [action] = payload.actions;
  return {
    ...payload,
    actions: [{ ...action, value: JSON.stringify({ ...JSON.parse(action.value), ...changes }) }],
  };
}

/** The shop, with a Slack app. `slack` is merged into that app's settings. */
export async function startSlackShop({ slack: settings, ...more } = {}, options = {}) {
  const slack = await startSlack();
  const config = {
    server: { public_url: PUBLIC_URL },
    keys,
    people,
    slack: { ...slack.settings, channels: { '*': 'CALL' }, ...settings },
    ...more,
  };
  const shop = await startShop(config, { key: 'app', ...options });
  const { gateway } = shop;
  return {
    ...shop,
    slack,
    /** Waits until Slack has been told all that there is. */
    settle: () => settled(gateway),
    stored: ({ id }) => get(gateway, `/v1/suspensions/${id}`),
    /** Has the model make these calls, and gives the response with the newest message. */
    async post(...args) {
      const response = await shop.ask(...args);
      await settled(gateway);
      return { ...response, message: slack.messages.at(-1) };
    },
  };
}
