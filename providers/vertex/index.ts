import { asObject } from '../answer/lenient-fields.ts';
import { classifyClaudeError } from '../claude/errors.ts';
import type { DialectFactory } from '../dialect.ts';
import { vertexEmbeddings } from '../embeddings/google.ts';
import { createDialect as createGemini } from '../gemini/index.ts';
import { toClaudeRequest, toClaudeTokenCount } from './claude-request.ts';
import { forGemini } from './reasoning-state.ts';

const isClaude = (model: string) => model.startsWith('claude-');

const atGoogle = <Request extends { path: string }>(request: Request): Request => ({
  ...request,
  path: `/google${request.path}`,
});

/** Vertex AI serves each publisher's models in that publisher's dialect. */
export const createDialect: DialectFactory = (endpoint) => {
  const gemini = createGemini(endpoint);
  const { countTokens } = gemini;
  // An address of another shape is a proxy's, which may serve any model as Gemini.
  if (!endpoint.base_url.endsWith('/publishers')) return gemini;

  return {
    ...gemini,
    translate: (model, request) =>
      isClaude(model)
        ? toClaudeRequest(endpoint, model, request)
        : atGoogle(gemini.translate(model, forGemini(request))),
    countTokens:
      countTokens &&
      ((model, request) =>
        isClaude(model)
          ? toClaudeTokenCount(endpoint, model, request)
          : atGoogle(countTokens(model, forGemini(request)))),
    embeddings: {
      ...vertexEmbeddings,
      translate: (model, request) => atGoogle(vertexEmbeddings.translate(model, request)),
    },
    // Google answers for keys, quotas and names; what the model refuses comes in Anthropic's form.
    classify: (answer) =>
      asObject([answer.body].flat()[0]).type === 'error'
        ? classifyClaudeError(answer)
        : gemini.classify(answer),
    // Here Claude fetches nothing itself.
    mustDownload: (url, kind, model) => isClaude(model) || (gemini.mustDownload?.(url, kind, model) ?? false),
  };
};
