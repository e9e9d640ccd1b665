import { isBase64, isObject, repeats, unknownFields } from './request-rules.ts';

const SKIP_VALIDATION = 'skip_thought_signature_validator';
const KINDS = 'text inlineData fileData functionCall functionResponse toolCall toolResponse';
const CONFIG = `temperature topP topK maxOutputTokens stopSequences seed thinkingConfig responseMimeType
  responseJsonSchema responseLogprobs logprobs presencePenalty frequencyPenalty responseModalities imageConfig`;

/** A name without a version is the newest model. */
export const versionOf = (model) =>
  model.startsWith('gemma') ? 0 : Number(/gemini-(\d(\.\d)?)/.exec(model)?.[1] ?? Number.POSITIVE_INFINITY);

/** `signatures` holds, for each that was issued, the name of the call that it came on, or `''` for text. */
export function* faultsOf(body, { model, onVertex, signatures }) {
  const version = versionOf(model);
  const { contents = [], systemInstruction } = body;
  yield* unknownFields(
    body,
    'contents systemInstruction tools toolConfig generationConfig serviceTier continuationToken safetySettings',
  );
  if (systemInstruction && version === 0) yield 'Developer instruction is not enabled for this model.';
  if (contents[0]?.role !== 'user' || contents.at(-1).role !== 'user')
    yield 'A conversation must begin and end with a user turn.';
  for (const { role = 'user', parts = [] } of [systemInstruction ?? [], contents].flat()) {
    if (role !== 'user' && role !== 'model') yield 'Please use a valid role: user, model.';
    if (parts.length === 0) yield 'contents.parts must not be empty.';
    if (parts.some((part) => part.functionResponse) && !parts.every((part) => part.functionResponse))
      yield 'Function responses must have a turn to themselves.';
    for (const part of parts) yield* partFaults(part, role, version, onVertex);
  }
  yield* pairingFaults(contents);
  yield* signatureFaults(contents, version, signatures);
  const drawn = contents
    .flatMap(({ role, parts }) => (role === 'model' ? parts : []))
    .filter((part) => part.inlineData);
  if (version >= 3 && model.includes('image') && drawn.some((part) => !part.thoughtSignature))
    yield 'Image part is missing a thought_signature.';
  yield* toolFaults(body, version, onVertex);
  yield* configFaults(body, model, version);
}

function* partFaults(part, role, version, onVertex) {
  const { thought: _thought, thoughtSignature, ...data } = part;
  const { text, inlineData, fileData, functionCall: call, functionResponse: result } = data;
  yield* unknownFields(data, KINDS);
  if (Object.keys(data).length !== 1 || (text === '' && !thoughtSignature))
    yield "The required oneof field 'data' must have one initialized field.";
  if (inlineData && !(inlineData.mimeType && isBase64(inlineData.data))) yield 'Invalid inlineData.';
  if (fileData && onVertex && !fileData.mimeType) yield 'fileData must have a mimeType.';
  if (call && (role !== 'model' || !isObject(call.args))) yield 'Invalid functionCall.';
  if (result && (role !== 'user' || !isObject(result.response))) yield 'Invalid functionResponse.';
  if (result?.parts && version < 3) yield 'Multimodal function responses need a newer model.';
  if (onVertex && (call ?? result)?.id) yield 'Unknown name "id": Cannot find field.';
}

function* pairingFaults(contents) {
  const listed = (content, kind) =>
    (content?.parts ?? []).filter((part) => part[kind]).map((part) => `${part[kind].name} ${part[kind].id}`);
  for (const [index, content] of contents.entries()) {
    if (String(listed(contents[index - 1], 'functionCall')) !== String(listed(content, 'functionResponse')))
      yield 'A function call turn must be followed at once by a function response part for each call.';
    if (listed(content, 'functionCall').length > 0 && contents[index - 1].role !== 'user')
      yield 'A function call turn must come directly after a user turn.';
  }
}

function* signatureFaults(contents, version, signatures) {
  for (const { thoughtSignature, functionCall, inlineData } of contents.flatMap(({ parts }) => parts)) {
    if (inlineData) continue;
    if (thoughtSignature === undefined || thoughtSignature === SKIP_VALIDATION) continue;
    if (signatures.get(thoughtSignature) !== (functionCall?.name ?? '')) yield 'Corrupted thought signature.';
  }
  if (version < 3) return;
  const question = contents.findLastIndex(
    ({ role, parts }) => role === 'user' && !parts.some((part) => part.functionResponse),
  );
  for (const { parts } of contents.slice(question + 1)) {
    const first = parts.find((part) => part.functionCall);
    if (first && !first.thoughtSignature)
      yield 'Function call is missing a thought_signature in functionCall parts.';
  }
}

function* toolFaults({ tools = [], toolConfig = {} }, version, onVertex) {
  const functions = tools.flatMap((tool) => tool.functionDeclarations ?? []);
  const names = functions.map(({ name }) => name);
  const { functionCallingConfig: calling, includeServerSideToolInvocations: showsSearches } = toolConfig;
  for (const tool of tools) yield* unknownFields(tool, 'functionDeclarations googleSearch');
  for (const declaration of functions) {
    // `parameters` is left out: it takes so little of JSON Schema that no caller's schema is safe in it.
    yield* unknownFields(declaration, 'name description parametersJsonSchema');
    if (!/^[A-Za-z_][\w.:-]{0,63}$/.test(declaration.name))
      yield `Invalid function name: ${declaration.name}.`;
    if (declaration.parametersJsonSchema?.type !== 'object') yield 'The schema must describe an object.';
  }
  if (repeats(names)) yield 'Duplicate function declaration found.';
  if (calling && names.length === 0) yield 'Function calling config is set without function_declarations.';
  if (calling && !/^(AUTO|ANY|NONE|VALIDATED)$/.test(calling.mode)) yield 'Invalid function calling mode.';
  if (calling?.allowedFunctionNames?.some((name) => !names.includes(name))) yield 'Unknown allowed function.';
  if (showsSearches && onVertex) yield 'Unknown name "includeServerSideToolInvocations": Cannot find field.';
  if (names.length === 0 || !tools.some((tool) => tool.googleSearch)) return;
  if (version < 3) yield 'Built-in tools and function calling cannot be combined.';
  if (!onVertex && !showsSearches) yield 'Please enable include_server_side_tool_invocations.';
}

function* configFaults({ generationConfig: config = {}, tools, toolConfig }, model, version) {
  const { thinkingLevel: level, thinkingBudget: budget } = config.thinkingConfig ?? {};
  const wantsJson = config.responseMimeType === 'application/json';
  yield* unknownFields(config, CONFIG);
  if (config.maxOutputTokens > (version < 2.5 ? 8192 : version < 4 ? 65_536 : 1_000_000))
    yield 'maxOutputTokens is out of range.';
  if (config.stopSequences?.length > 5) yield 'At most 5 stopSequences may be given.';
  if (config.responseModalities?.includes('IMAGE') && !model.includes('image'))
    yield 'This model only gives text.';
  if (config.logprobs !== undefined && !config.responseLogprobs) yield 'logprobs needs responseLogprobs.';
  if ((config.presencePenalty || config.frequencyPenalty) && version >= 2.5) yield 'Penalty is not enabled.';
  if (config.responseJsonSchema && !wantsJson) yield 'responseJsonSchema needs responseMimeType.';
  if (/"\$ref":"[^"]*",|,"\$ref"/.test(JSON.stringify(config.responseJsonSchema ?? {})))
    yield '$ref must stand alone in responseJsonSchema.';
  if (wantsJson && tools && version < 3) yield 'Tools cannot be used with a JSON response mime type.';
  if (wantsJson && toolConfig?.functionCallingConfig?.mode === 'ANY')
    yield 'Forced function calling cannot be used with a JSON response mime type.';
  if (config.thinkingConfig && version < 2.5) yield 'This model does not think.';
  if (level && (version < 3 || budget !== undefined)) yield 'thinkingLevel cannot be set here.';
  const levels = model.includes('flash') ? /^(MINIMAL|LOW|MEDIUM|HIGH)$/ : /^(LOW|MEDIUM|X?HIGH)$/;
  if (level && (!levels.test(level) || (level === 'MEDIUM' && model.startsWith('gemini-3-pro'))))
    yield `Invalid thinking level ${level}.`;
  if (budget === 0 && !model.includes('2.5-flash')) yield 'This model only works in thinking mode.';
  if (budget > (model.includes('flash') ? 24_576 : 32_768)) yield 'thinkingBudget is out of range.';
}
