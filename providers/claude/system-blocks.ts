import type { ClaudeSettings } from '../../src/protocol/claude-settings.ts';
import type { Conversation } from '../history/conversation.ts';

const BETWEEN_BLOCKS = '\n\n';

/** The system text in the caller's blocks, as long as it still begins with them: a resume may have replaced it. */
export function toSystemBlocks({ system }: Conversation, claude: ClaudeSettings | undefined): string[] {
  if (!system) return [];
  const blocks = claude?.system ?? [];
  const start = blocks.map((text) => text + BETWEEN_BLOCKS).join('');
  if (!(system + BETWEEN_BLOCKS).startsWith(start)) return [system];
  const rest = system.slice(start.length);
  return rest ? [...blocks, rest] : blocks;
}
