import { expect } from 'vitest';
import { openOrder } from './shop.ts';

/*
 * A story is a generator that begins at the gateway that writes. It yields the stage that it needs next, and
 * gets the gateway of that stage. All stories share the processes, so each stage waits for every one of them.
 */

/** The other version is up. In a rolling deploy the writer still is too. */
export const JOINED = 'joined';
/** The writer has gone. */
export const ALONE = 'alone';
/** A further instance is up: in a rolling deploy one of the writer's version, and otherwise the other, restarted. */
export const LATER = 'later';
/** Only today's code is left, so the release can no longer win a job that it must put off. */
export const UPGRADED = 'upgraded';

/** `stages` gives, in order, a function for each stage that brings it about and returns its gateway. */
export async function tell(stories, shop, writer, stages) {
  const failures = {};
  const told = Object.entries(stories).map(([name, story]) => ({
    name,
    steps: story(openOrder(shop, name), writer),
  }));

  async function advance(story, gateway) {
    try {
      story.needs = (await story.steps.next(gateway)).value;
    } catch (error) {
      failures[story.name] = error;
      story.needs = undefined;
    }
  }

  await Promise.all(told.map((story) => advance(story)));
  for (const [stage, begin] of Object.entries(stages)) {
    const gateway = await begin();
    await Promise.all(told.filter(({ needs }) => needs === stage).map((story) => advance(story, gateway)));
  }

  const errors = Object.entries(failures).map(([name, error]) =>
    Object.assign(error, { message: `${name}: ${error.message}` }),
  );
  if (errors.length > 0) throw new AggregateError(errors, `These stories failed: ${Object.keys(failures)}`);
  expect(told.filter(({ needs }) => needs).map(({ name }) => `${name} has not ended`)).toEqual([]);
}
