import { receiptsIn } from './tools.js';

const WITH_AMOUNT = ['refund', 'notify'];

export const requestOf = ({ order, script }, amount, takes) =>
  `For ${order}, refund ${amount}. Do: ${script}. Each takes ${takes} ms.`;

/** A model that goes by its history alone: it makes again any call that it is not told of. */
export function answerTo({ messages, tools = [] }) {
  const said = messages.flatMap(({ role, content }) => (role === 'user' ? textOf(content) : [])).join('\n');
  const [, order, script, takes] = /For (\S+), .* Do: (.*)\. Each takes (\d+)/.exec(said);
  const amount = Number([...said.matchAll(/(?:refund|make it) (\d+)/gi)].at(-1)[1]);
  const past = pastCalls(messages);
  const isDue = (name) => past.every((call) => call.name !== name || isWorthRepeating(call, amount));
  const due = script
    .split(', ')
    .map((step) => step.split('+').filter(isDue))
    .find((names) => names.length > 0);

  if (!due?.every((name) => tools.some((tool) => tool.function.name === name))) {
    const receipts = past.flatMap(({ result }) => receiptsIn(result));
    return { text: [due ? 'I lack a tool. ' : 'That is all. ', receipts.join(' ')], gap: 10 };
  }
  const argumentsOf = (name) => ({
    order,
    takes: Number(takes),
    ...(WITH_AMOUNT.includes(name) && { amount }),
  });
  return { calls: due.map((name) => ({ name, arguments: argumentsOf(name) })), wait: 30 };
}

/** Only once the user has spoken again, and only if nothing suggests that the call took effect. */
function isWorthRepeating({ result, args, isInThisTurn }, amount) {
  if (isInThisTurn) return false;
  const wantsAnother = args.amount !== undefined && args.amount !== amount;
  if (wantsAnother) return /did not run|has not run|unless the user asks/.test(result);
  return /did not run/.test(result) && !/rejected/.test(result);
}

export function pastCalls(messages) {
  const turnStart = messages.findLastIndex(({ role }) => role === 'user');
  return messages.flatMap(({ tool_calls = [] }, index) =>
    tool_calls.map(({ id, function: call }) => ({
      name: call.name,
      args: JSON.parse(call.arguments),
      result: messages.find(({ tool_call_id }) => tool_call_id === id).content,
      isInThisTurn: index > turnStart,
    })),
  );
}

const textOf = (content) =>
  typeof content === 'string' ? content : content.map(({ text }) => text).join('');
