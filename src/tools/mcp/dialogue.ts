import { type ElicitResult, type InputRequiredResult, isSpecType } from '@modelcontextprotocol/client';
import { digestOf } from '../../protocol/digest.ts';
import { within } from '../fault-location.ts';
import { toSchema } from '../schema.ts';
import { Pause, type Resumption } from '../tool.ts';
import type { Elicitation } from './open-call.ts';

/** A server that never stops asking must not hold a run for ever. */
const MOST_QUESTIONS = 20;
const MOST_ROUNDS = 20;
const LONGEST_CAUSE = 500;

interface Exchange {
  question: Elicitation;
  /** Whether it stands in place of another, whose answer the server never got. */
  isChanged: boolean;
  answer?: ElicitResult;
  /** Why a person declined. */
  reason?: string;
}

/** Stored with the run, so its shape must stay readable. */
interface DialogueState {
  exchanges: Exchange[];
  /** Of a stateless server: its keys for the last exchanges, and its opaque state. */
  round?: { number: number; keys: string[]; requestState?: string };
  /** Whether a person has been asked if the call may start again. */
  isRestart?: boolean;
}

/** What a server has asked in the course of one call, and what people have answered. */
export class Dialogue {
  readonly #state: DialogueState;
  /** Whether this goes on from a question that the server asked with the request still open. */
  readonly needsOpenCall: boolean;
  /** Whether the latest word on the call was a refusal to answer. */
  readonly isDeclined: boolean;
  readonly mayRestart: boolean;

  constructor({ state = { exchanges: [] }, reply }: Partial<Resumption> = {}) {
    // The stored one must stay as it is, should this try come to nothing.
    const { isRestart = false, ...rest } = structuredClone(state) as DialogueState;
    this.#state = rest;
    this.mayRestart = isRestart;
    this.needsOpenCall = rest.exchanges.length > 0 && !rest.round;
    this.isDeclined = reply !== undefined && reply.output === undefined;
    const open = this.#open();
    if (!reply || !open) return;
    open.reason = reply.reason;
    open.answer = this.isDeclined
      ? { action: reply.by === 'expiry' ? 'cancel' : 'decline' }
      : { action: 'accept', content: reply.output as ElicitResult['content'] };
  }

  get length(): number {
    return this.#state.exchanges.length;
  }

  /** The pause for the first question that has no answer, if there is one. */
  pause(): Pause | undefined {
    const open = this.#open();
    if (!open) return undefined;
    const { question, isChanged } = open;
    const remark = isChanged ? ' (The question has changed, so the earlier answer was not sent.)' : '';
    return new Pause(
      { kind: 'input', prompt: question.message + remark, schema: schemaOf(question) },
      this.#state,
    );
  }

  pauseToRestart(cause: string): Pause {
    const prompt =
      `The answer did not reach the MCP server, and the call may have had a part of its effect. ${cause.slice(0, LONGEST_CAUSE)} ` +
      'Run it again from its start, with the same answers to the same questions, record its result, or reject it.';
    return new Pause({ kind: 'recovery', prompt }, { ...this.#state, isRestart: true });
  }

  /** The answer that a call's question at this place has had. Any other question takes that place. */
  answerTo(question: Elicitation, place: number): ElicitResult | undefined {
    const { exchanges } = this.#state;
    const earlier = exchanges[place];
    if (earlier && isSame(earlier.question, question)) return earlier.answer;
    const isChanged = exchanges.splice(place).length > 0;
    this.#add(question, isChanged);
    return undefined;
  }

  beginRound({ inputRequests = {}, requestState }: InputRequiredResult): void {
    const number = (this.#state.round?.number ?? 0) + 1;
    if (number > MOST_ROUNDS) throw new Error(`The MCP server had no result after ${MOST_ROUNDS} rounds.`);
    for (const { method, params } of Object.values(inputRequests)) {
      if (method !== 'elicitation/create' || !isSpecType.ElicitRequestFormParams(params))
        throw new Error(`The MCP server asked for something other than a valid form (${method}).`);
      this.#add({ message: params.message, requestedSchema: params.requestedSchema });
    }
    this.#state.round = { number, keys: Object.keys(inputRequests), requestState };
  }

  /** What the call's next request carries to a stateless server. */
  roundParams() {
    const { round, exchanges } = this.#state;
    if (!round) return undefined;
    const { keys, requestState } = round;
    const answers = keys.map((key, index) => [key, exchanges.at(index - keys.length)?.answer]);
    return { requestState, inputResponses: keys.length > 0 ? Object.fromEntries(answers) : undefined };
  }

  /** What the model must know beside the result, when the server has had only the first `heard` answers. */
  notes(heard: number): string[] {
    return this.#state.exchanges.flatMap(({ question, answer, reason }, index) => {
      const asked = `The tool asked ${JSON.stringify(question.message)}`;
      if (answer?.action !== 'accept')
        return answer ? `${asked}, and got no answer: ${reason ?? 'a person declined.'}` : [];
      return index < heard ? [] : `${asked}. A person answered, but the tool ended without that answer.`;
    });
  }

  #open(): Exchange | undefined {
    return this.#state.exchanges.find(({ answer }) => !answer);
  }

  #add(question: Elicitation, isChanged = false): void {
    const { exchanges } = this.#state;
    if (exchanges.length >= MOST_QUESTIONS)
      throw new Error(`The MCP server asked more than ${MOST_QUESTIONS} questions in one call.`);
    const isRefused = ({ question: earlier, answer }: Exchange) =>
      answer && answer.action !== 'accept' && isSame(earlier, question);
    if (exchanges.some(isRefused)) throw new Error('The MCP server does not go on without that answer.');
    within("The MCP server's form cannot be used", () => toSchema(schemaOf(question)));
    exchanges.push({ question, isChanged });
  }
}

const isSame = (a: Elicitation, b: Elicitation) => digestOf(a) === digestOf(b);

/** Closed, so that a misspelt field is refused here and not dropped there. */
const schemaOf = ({ requestedSchema: { $schema, ...schema } }: Elicitation) => ({
  ...schema,
  additionalProperties: false,
});
