import { startUpstream } from '../../support/upstream.ts';

/**
 * A model that goes by its history alone, so that stories can share it and a step can be asked again.
 * The last user message picks a plan, whose next step it takes: a list of calls, or a function that gives an answer.
 */
export async function startModel() {
  const upstream = await startUpstream('openai-chat');
  const plans = new Map();
  const histories = new Map();

  upstream.always(({ body: { messages } }) => {
    const asked = messages.findLastIndex(({ role }) => role === 'user');
    const question = messages[asked].content;
    const texts = messages.flatMap(({ content }) => content || []);
    histories.set(question, [...(histories.get(question) ?? []), texts]);
    const taken = messages.slice(asked).filter(({ tool_calls }) => tool_calls).length;
    const step = plans.get(question)?.[taken] ?? (() => 'Done.');
    return typeof step === 'function' ? step() : { calls: step };
  });

  return {
    provider: upstream.provider,
    plan: (question, steps) => plans.set(question, steps),
    /** The texts of each request that this question came last in. */
    historiesOf: (question) => histories.get(question) ?? [],
  };
}

/** A step that gives `answer` the first time that it is asked, and `afterwards` from then on. */
export function once(answer, afterwards = 'Done.') {
  const answers = [answer];
  return () => answers.pop() ?? afterwards;
}
