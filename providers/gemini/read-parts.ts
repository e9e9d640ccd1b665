import type { LogProb } from '../../src/protocol/content.ts';
import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { AnswerOutput } from '../answer/answer-output.ts';
import { asObject, asObjects, asText } from '../answer/lenient-fields.ts';
import { requireSameName } from '../answer/renamed-call.ts';
import { addPartialArgument } from './partial-arguments.ts';
import type { SignatureState } from './signatures.ts';

/** Reads a candidate's parts, across chunks. */
export class PartReader {
  readonly #output: AnswerOutput;
  /** Signatures that came in mid-message wait for its end, or they would split it. */
  readonly #held: SignatureState[] = [];
  #streamedArguments: JsonObject | undefined;
  #called = { name: '', id: '' };

  constructor(output: AnswerOutput) {
    this.#output = output;
  }

  /** Whether the last call still waits for pieces of its arguments. */
  get inCall(): boolean {
    return this.#streamedArguments !== undefined;
  }

  read(part: JsonObject, logprobs?: LogProb[]): void {
    const signature = asText(part.thoughtSignature);
    const text = asText(part.text);
    if (isJsonObject(part.functionCall)) {
      this.#readCall(part.functionCall, signature);
    } else if (text && !part.thought) {
      this.endCall();
      if (signature && this.#output.messageText) this.#held.push({ on: 'previous_text', signature });
      else if (signature) this.#keep({ on: 'next_text', signature });
      this.#output.text(text, logprobs);
    } else if (text) {
      this.#leaveItem();
      this.#output.reasoning(text);
      if (signature) this.#keep({ on: 'own_part', part });
    } else if (asText(asObject(part.inlineData).mimeType).startsWith('image/')) {
      this.#readImage(part, signature);
    } else if (part.toolCall || part.toolResponse) {
      this.#keep({ on: 'own_part', part });
    } else {
      this.#readOther(part, signature);
    }
  }

  endCall(): void {
    if (this.#streamedArguments) this.#output.arguments(JSON.stringify(this.#streamedArguments));
    this.#streamedArguments = undefined;
  }

  releaseSignatures(): void {
    for (const state of this.#held.splice(0)) this.#output.state(state);
  }

  #readImage({ inlineData, thought }: JsonObject, signature: string): void {
    // Drafts are a part of the model's thinking, and need not go back.
    if (thought) {
      this.#output.working();
      return;
    }
    this.#leaveItem();
    if (signature) this.#keep({ on: 'next_image', signature });
    const { mimeType, data } = asObject(inlineData);
    this.#output.image({ mediaType: asText(mimeType), base64: asText(data) });
  }

  #readOther(part: JsonObject, signature: string): void {
    if (part.thought || signature) this.#output.working();
    const kind = Object.keys(part).find((name) => !['text', 'thought', 'thoughtSignature'].includes(name));
    if (kind) this.#output.warn(`The answer had a part of the type "${kind}", which was left out.`);
    else if (signature) this.#held.push({ on: 'own_part', part: { text: '', ...part } });
    if (!this.#output.messageText && !this.inCall) this.releaseSignatures();
  }

  #readCall(call: JsonObject, signature: string): void {
    const name = asText(call.name);
    const id = asText(call.id);
    // A call that said it will continue does so, even under a name, unless an id tells of another.
    if (this.#streamedArguments && (!id || id === this.#called.id)) {
      requireSameName(this.#called.name, name);
      this.#streamedArguments = { ...this.#streamedArguments, ...asObject(call.args) };
    } else if (name) {
      this.#called = { name, id };
      this.#leaveItem();
      if (signature) this.#keep({ on: 'next_call', signature, name });
      this.#output.call(name, id);
      this.#streamedArguments = asObject(call.args);
    }
    const pieces = asObjects(call.partialArgs);
    if (this.#streamedArguments)
      for (const piece of pieces) addPartialArgument(this.#streamedArguments, piece);
    else if (pieces.length > 0 || call.args)
      throw new UpstreamFailure('invalid_response', 'The provider sent a tool call without a name.');
    if (!call.willContinue) this.endCall();
  }

  #keep(state: SignatureState): void {
    this.#leaveItem();
    this.#output.state(state);
  }

  #leaveItem(): void {
    this.endCall();
    this.releaseSignatures();
  }
}
