import type { Logger } from '../../telemetry/logger.ts';

/** A mistake in a tool's rule or template. None stops a gateway, which may have been running with it. */
export interface Finding {
  toolset: string;
  tool: string;
  field: 'when' | 'prompt' | 'ask.prompt' | 'url' | 'approval';
  problem: string;
  /** Whether the schema rules it out. Otherwise it is only a likely typo. */
  isCertain: boolean;
}

const CONSEQUENCES: Record<Finding['field'], string> = {
  when: "A condition does not fit its tool's schema, so every call of the tool asks for approval.",
  prompt: "A placeholder does not fit its tool's schema, and may be blank.",
  'ask.prompt': "A placeholder does not fit its tool's schema, and may be blank.",
  url: "A placeholder in a URL does not fit its tool's schema, and may be left out.",
  approval:
    'An approval entry looks misspelt, so every call of the tool that it resembles asks for approval.',
};

/** Callers name their own tools, so there may be any number. */
const MOST_REMEMBERED = 10_000;

/** Logs each finding once, however often an MCP server lists its tools. */
export function logFindings(log: Logger): (finding: Finding) => void {
  const logged = new Set<string>();
  return ({ toolset, tool, field, problem }) => {
    const fields = { toolset, tool, field, cause: problem };
    const key = JSON.stringify(fields);
    if (!logged.has(key)) log.warn(fields, CONSEQUENCES[field]);
    if (logged.size >= MOST_REMEMBERED) logged.clear();
    logged.add(key);
  };
}
