import type { ClaudeSettings } from '../../src/protocol/claude-settings.ts';
import { BINDING_BETA } from './thinking.ts';

const ON_EVERY_CLOUD = [
  BINDING_BETA,
  'context-1m-2025-08-07',
  'interleaved-thinking-2025-05-14',
  'thinking-display-updates-2026-08-18',
];

/** These services refuse the whole request for one beta that they do not know. Anthropic's own gets any. */
const KNOWN_BETAS = {
  Bedrock: [
    ...ON_EVERY_CLOUD,
    'fine-grained-tool-streaming-2025-05-14',
    'output-128k-2025-02-19',
    'token-efficient-tools-2025-02-19',
  ],
  Vertex: [...ON_EVERY_CLOUD, 'context-management-2025-06-27', 'web-search-2025-03-05'],
};

/** The caller's betas that the service takes, and the one that the gateway's own request may need. */
export function chooseBetas(
  cloud: keyof typeof KNOWN_BETAS | undefined,
  claude: ClaudeSettings | undefined,
  { relaxesBinding }: { relaxesBinding?: boolean },
  warnings: string[],
): string[] {
  const asked = claude?.betas ?? [];
  const unknown = cloud ? asked.filter((beta) => !KNOWN_BETAS[cloud].includes(beta)) : [];
  if (unknown.length > 0)
    warnings.push(`These betas were left out, as ${cloud} is not known to take them: ${unknown.join(', ')}.`);
  const taken = asked.filter((beta) => !unknown.includes(beta));
  return relaxesBinding ? [...new Set([...taken, BINDING_BETA])] : taken;
}
