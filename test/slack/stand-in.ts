import { createHmac, randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { buttonsOf, linesOf, messageBlocks, modal } from './block-kit.ts';

const TRIGGER_MS = 3000;
/** Not in Slack's reference. Its maintainers have named about this many characters for all blocks together. */
const MOST_BLOCK_CHARACTERS = 12_000;

/**
 * Slack's Web API and its clicks, on loopback. Like Slack, it refuses with 200 and `ok: false`. A request that no
 * workspace could accept also fails the test. `intercept(method, body)` may wait, or give `{ status, headers, body }`.
 */
export async function startSlack() {
  const token = `xoxb-${randomUUID()}`;
  const secret = randomBytes(16).toString('hex');
  const malformed = [];
  const issued = new Map();
  let count = 0;

  const no = (error) => ({ ok: false, error });
  function wrong(error, body) {
    malformed.push({ error, body });
    return no(error);
  }
  function faultIn(body) {
    if (!body.text && !body.blocks) return wrong('no_text', body);
    if (body.text?.length > 4000) return wrong('msg_too_long', body);
    if (body.blocks && !messageBlocks.safeParse(body.blocks).success) return wrong('invalid_blocks', body);
    if (linesOf({ blocks: body.blocks ?? [] }).join('').length > MOST_BLOCK_CHARACTERS)
      return wrong('msg_blocks_too_long', body);
  }
  const idOf = (channel) => (channel.startsWith('#') ? `C${channel.slice(1).toUpperCase()}` : channel);

  const methods = {
    'chat.postMessage'(body) {
      const channel = idOf(body.channel);
      const fault = slack.closed.has(channel) ? no('not_in_channel') : faultIn(body);
      if (fault) return fault;
      const message = {
        channel,
        ts: `1700000000.${String(++count).padStart(6, '0')}`,
        text: body.text,
        blocks: body.blocks,
      };
      slack.messages.push(message);
      return { ok: true, channel, ts: message.ts, message };
    },
    'chat.update'(body) {
      if (body.channel !== idOf(body.channel)) return wrong('channel_not_found', body);
      const message = slack.messages.find(({ channel, ts }) => channel === body.channel && ts === body.ts);
      const fault = message ? faultIn(body) : no('message_not_found');
      if (fault) return fault;
      Object.assign(message, { text: body.text, blocks: body.blocks ?? message.blocks });
      return { ok: true, channel: message.channel, ts: message.ts, message };
    },
    'chat.postEphemeral'(body) {
      const fault = faultIn(body);
      if (!fault)
        slack.notices.push({ user: body.user, text: linesOf(body).join('\n'), by: 'chat.postEphemeral' });
      return fault ?? { ok: true };
    },
    'views.open'(body) {
      const click = issued.get(body.trigger_id);
      if (!click) return no('invalid_trigger_id');
      if (click.isExchanged) return no('exchanged_trigger_id');
      if (Date.now() - click.at > TRIGGER_MS) return no('expired_trigger_id');
      if (!modal.safeParse(body.view).success) return wrong('invalid_arguments', body);
      click.isExchanged = true;
      slack.modals.push({ ...body.view, user: click.user });
      return { ok: true };
    },
  };

  /** Unless it is told otherwise, Slack puts what comes to a `response_url` in place of the message. */
  function respond(id, body, headers) {
    if (headers.authorization || body.replace_original !== false || body.response_type !== 'ephemeral')
      return wrong('not_for_one_person', body);
    slack.notices.push({ user: issued.get(id).user, text: linesOf(body).join('\n'), by: 'response_url' });
    return faultIn(body) ?? { ok: true };
  }

  function answer(method, body, headers) {
    if (method.startsWith('respond/')) return respond(method.slice('respond/'.length), body, headers);
    if (!headers['content-type'].startsWith('application/json')) return wrong('invalid_post_type', body);
    if (headers.authorization !== `Bearer ${token}`)
      return no(headers.authorization ? 'invalid_auth' : 'not_authed');
    return methods[method]?.(body) ?? wrong('unknown_method', method);
  }

  const server = createServer(async (request, response) => {
    const method = request.url.replace(/^\/api\//, '');
    const body = JSON.parse(await text(request));
    slack.calls.push({ method, body, at: Date.now() });
    const given = (await slack.intercept?.(method, body)) ?? { body: answer(method, body, request.headers) };
    response.writeHead(given.status ?? 200, { 'content-type': 'application/json', ...given.headers });
    response.end(JSON.stringify(given.body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
    expect(malformed).toEqual([]);
  });
  const origin = `http://127.0.0.1:${server.address().port}`;

  /** The bytes and the headers with which Slack would send a payload. */
  function sign(payload, { key = secret, at = Date.now() } = {}) {
    const body = new URLSearchParams({ payload: JSON.stringify(payload) }).toString();
    const timestamp = String(Math.floor(at / 1000));
    const headers = {
      'content-type': 'application/x-www-form-urlencoded',
      'x-slack-request-timestamp': timestamp,
      'x-slack-signature': `v0=${createHmac('sha256', key).update(`v0:${timestamp}:${body}`).digest('hex')}`,
    };
    return { body, headers };
  }

  const send = (gateway, { body, headers }) =>
    gateway.request('POST', '/slack/interactions', body, { headers, key: null });

  function clickPayload(user, message, label) {
    const { text, action_id, value } = buttonsOf(message).find((each) => each.text.text === label);
    const id = randomUUID();
    issued.set(id, { user, at: Date.now() });
    return {
      type: 'block_actions',
      user: { id: user, team_id: 'T1' },
      team: { id: 'T1' },
      channel: { id: message.channel },
      container: { type: 'message', message_ts: message.ts, channel_id: message.channel },
      message,
      trigger_id: id,
      response_url: `${origin}/api/respond/${id}`,
      actions: [{ type: 'button', block_id: 'b1', action_id, text, value }],
    };
  }

  const slack = {
    origin,
    settings: { bot_token: token, signing_secret: secret, api_url: `${origin}/api` },
    calls: [],
    messages: [],
    notices: [],
    modals: [],
    /** Channels that the app has not been invited to. */
    closed: new Set(),
    intercept: undefined,
    in: (channel) => slack.messages.filter((message) => message.channel === channel),
    sign,
    send,
    clickPayload,
    click: (gateway, user, message, label) => send(gateway, sign(clickPayload(user, message, label))),
    submit(gateway, { user, ...view }, value) {
      const { block_id, element } = view.blocks.find(({ type }) => type === 'input');
      const state = { values: { [block_id]: { [element.action_id]: { type: element.type, value } } } };
      const payload = {
        type: 'view_submission',
        user: { id: user },
        trigger_id: randomUUID(),
        view: { ...view, state },
      };
      return send(gateway, sign(payload));
    },
  };
  return slack;
}
