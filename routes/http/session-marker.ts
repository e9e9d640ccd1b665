import type { IncomingHttpHeaders } from 'node:http';

/** Those of Claude Code, Codex (with `_` in its older versions) and opencode. */
const HEADERS = [
  'x-claude-code-session-id',
  'session-id',
  'session_id',
  'x-session-id',
  'x-session-affinity',
];

export const sessionMarkerIn = (headers: IncomingHttpHeaders): string | undefined =>
  HEADERS.map((name) => headers[name]?.toString()).find(Boolean);
