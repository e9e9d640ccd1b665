import type { JsonObject } from '../../src/protocol/json.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import { asText } from '../answer/lenient-fields.ts';

const STEP = /\.([^.[]+)|\[(\d+)\]|\[(['"])(.*?)\3\]/gs;

type Container = Record<string | number, unknown>;

/** Vertex may stream a call's arguments as values at JSON paths, and a string in several pieces. */
export function addPartialArgument(target: JsonObject, piece: JsonObject): void {
  const steps = [...asText(piece.jsonPath).matchAll(STEP)].map(([, name, index, , quoted]) =>
    index === undefined ? (name ?? quoted ?? '') : Number(index),
  );
  let container: Container = target;
  for (const [depth, step] of steps.entries()) {
    const fits = Array.isArray(container)
      ? typeof step === 'number' && step <= container.length
      : typeof step === 'string';
    if (!fits) throw badPath();
    const next = steps[depth + 1];
    const present = Object.hasOwn(container, step) ? container[step] : undefined;
    const value =
      next === undefined ? leafOf(piece, present) : (present ?? (typeof next === 'number' ? [] : {}));
    // Defined rather than assigned, so that `__proto__` is a name like any other.
    Object.defineProperty(container, step, { value, enumerable: true, writable: true, configurable: true });
    if (next === undefined) return;
    if (typeof value !== 'object') throw badPath();
    container = value as Container;
  }
  throw badPath();
}

function leafOf({ stringValue, numberValue, boolValue }: JsonObject, present: unknown): unknown {
  if (typeof stringValue === 'string') return asText(present) + stringValue;
  return numberValue ?? boolValue ?? present ?? null;
}

const badPath = () =>
  new UpstreamFailure('invalid_response', 'The provider sent an argument at an impossible path.');
