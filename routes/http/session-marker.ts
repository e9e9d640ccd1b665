import type { IncomingHttpHeaders } from 'node:http';

/** Those of Claude Code, Codex and opencode. */
const HEADERS = ['x-claude-code-session-id', 'session-id', 'x-session-id', 'x-session-affinity'];

export const sessionMarkerIn = (headers: IncomingHttpHeaders): string | undefined =>
  HEADERS.map((name) => headers[name]?.toString()).find(Boolean);
