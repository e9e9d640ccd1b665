import { conversationIdOf } from '../../protocol/conversation.ts';
import { isJsonObject, tryParseJson } from '../../protocol/json.ts';
import type { Settings } from '../../protocol/request.ts';

/** The session that a grant would be for. `marker` is what the client's headers call it. */
export function sessionOf(settings: Settings, marker: string | undefined): string | undefined {
  return settings.session_id || marker || sessionInUser(settings.user) || conversationIdOf(settings);
}

/** Claude Code names its session in `metadata.user_id` too, which a proxy that drops headers leaves alone. */
function sessionInUser(user = ''): string | undefined {
  const fields = user.startsWith('{') ? tryParseJson(user) : undefined;
  if (isJsonObject(fields) && typeof fields.session_id === 'string') return fields.session_id;
  // Its older versions write no JSON there.
  return /_session_([\w-]+)$/.exec(user.slice(-100))?.[1];
}
