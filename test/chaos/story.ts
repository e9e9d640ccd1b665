const MARGIN_MS = 5000;

/** All that happened to one intent, in order, with the moves and the gateways' warnings of that time. */
export function storyOf(intent, { faults, entries, history, warnings }) {
  const own = [
    ...intent.events,
    ...entries.map(({ at, pid, tool, amount = '', key, phase }) => ({
      at,
      text: `ledger: ${tool} ${amount} ${phase} in ${pid} (${key})`,
    })),
    ...warnings
      .filter(({ response_id }) => intent.responses.has(response_id))
      .map(({ time, pid, msg, cause = '', response_id }) => ({
        at: time,
        text: `log of ${pid}: ${msg} (${response_id}) ${cause}`,
      })),
  ];
  const times = own.map(({ at }) => at);
  const start = Math.min(...times);
  const nearby = history.filter(({ at }) => times.some((time) => time >= at && time - at < MARGIN_MS));
  const lines = [...own, ...nearby]
    .sort((a, b) => a.at - b.at)
    .map(({ at, text }) => `${((at - start) / 1000).toFixed(3).padStart(9)}  ${text}`);
  const verdict = faults.map(({ kind, detail }) => `${intent.order}, ${kind}: ${detail}`);
  return [...verdict, JSON.stringify(intent.plan), ...lines].join('\n');
}
