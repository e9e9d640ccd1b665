import { median } from '../support/report.ts';

/** Adds the time that `work` takes to the list `times[name]`. */
export async function record(times, name, work) {
  const startedAt = performance.now();
  await work();
  times[name] ??= [];
  times[name].push(performance.now() - startedAt);
}

/** A finding for each call: its median in a large store against that in one of size `few`. */
export function* compareTimes(name, few, smallTimes, largeTimes) {
  for (const call of Object.keys(smallTimes)) {
    const [small, large] = [smallTimes, largeTimes].map((times) => median(times[call]));
    const figure = `${(large / small).toFixed(2)} times as long as with ${few} (${small.toFixed(1)} to ${large.toFixed(1)} ms)`;
    yield { name: `${name}, ${call}`, figure, target: 'at most 2', isMet: large <= 2 * small };
  }
}
