import type { ContentPart } from '../../src/protocol/content.ts';
import type { AssistantPart, Call, Result, Turn } from './conversation.ts';
import { textPart } from './fit-content.ts';

/**
 * Joins what is said into alternating turns. Each call gets a result in the next turn at once,
 * which is filled in whenever its output turns up.
 */
export class TurnBuilder {
  private readonly turns: Turn[] = [];
  /** The results that the open assistant turn is owed. */
  private owed: Result[] = [];
  /** Reasoning waits for what it led to: a turn of reasoning alone is empty to most providers. */
  private reasoning: AssistantPart[] = [];
  private readonly unanswered = new Map<string, { turn: Result[]; results: Result[]; answered: number }>();
  private missingResults = 0;

  get isEmpty(): boolean {
    return this.turns.length === 0;
  }

  addSystem(text: string): void {
    this.endAssistantTurn();
    const last = this.turns.at(-1);
    if (last?.role === 'system') last.text += `\n\n${text}`;
    else this.turns.push({ role: 'system', text });
  }

  /** Takes `content` over. */
  addUser(content: ContentPart[]): void {
    if (content.length === 0) return;
    this.endAssistantTurn();
    if (this.reasoning.length > 0) this.reasoning = [];
    const last = this.turns.at(-1);
    if (last?.role === 'user') for (const part of content) last.content.push(part);
    else this.turns.push({ role: 'user', results: [], content });
  }

  addAssistant(part: AssistantPart): void {
    const last = this.turns.at(-1);
    if (last?.role === 'assistant') {
      if (!signsEarlierThinking(part, last.parts)) last.parts.push(part);
    } else if (part.type === 'reasoning') this.reasoning.push(part);
    else this.turns.push({ role: 'assistant', parts: [...this.reasoning.splice(0), part] });
  }

  addCall(clientId: string, call: Call): void {
    this.addAssistant(call);
    const content = [textPart('No result was recorded for this call. It may or may not have run.')];
    const result = { callId: call.id, name: call.name, content };
    this.owed.push(result);
    this.missingResults++;
    // An id that comes again in a later turn names a new call; within one turn, outputs answer in order.
    const waiting = this.unanswered.get(clientId);
    if (waiting?.turn === this.owed) waiting.results.push(result);
    else this.unanswered.set(clientId, { turn: this.owed, results: [result], answered: 0 });
  }

  /** Whether a call was waiting for it. */
  addResult(clientId: string, content: ContentPart[]): boolean {
    const waiting = this.unanswered.get(clientId);
    const result = waiting?.results[waiting.answered];
    if (!waiting || !result) return false;
    waiting.answered++;
    this.missingResults--;
    result.content = content;
    this.endAssistantTurn();
    return true;
  }

  finish(): { turns: Turn[]; missingResults: number } {
    this.endAssistantTurn();
    return { turns: this.turns, missingResults: this.missingResults };
  }

  private endAssistantTurn(): void {
    if (this.owed.length === 0) return;
    this.turns.push({ role: 'user', results: this.owed, content: [] });
    this.owed = [];
  }
}

/** A signature that came after later output is an item of its own. It goes back where its thinking stood. */
function signsEarlierThinking(part: AssistantPart, earlier: AssistantPart[]): boolean {
  if (part.type !== 'reasoning' || part.text || !part.state?.thinking) return false;
  const thinking = part.state.thinking;
  const unsigned = earlier.find((said) => said.type === 'reasoning' && !said.state && said.text === thinking);
  if (unsigned?.type === 'reasoning') unsigned.state = part.state;
  return unsigned !== undefined;
}
