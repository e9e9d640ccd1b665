import { ANYTHING, objectOf, ofTypes, type Shape } from '../shape.ts';
import type { ToolContext } from '../tool.ts';
import { CALLER } from './check-cel.ts';
import { mistakeInRead, type RuleSchemas } from './mistake.ts';

/** What `await`, `JSON.stringify` and the like look for on any object. */
const PROBES = ['then', 'toJSON', 'toJS', 'inspect', 'length', 'nodeType', '$$typeof', '__esModule'];

const text = ofTypes('string');

/**
 * A function cannot be checked before it runs, and `args.ammount > 100` is just false. So it gets stand-ins for
 * its parameters, which tell `notice` of each read of an absent field that is ruled out or looks misspelt.
 */
export function watchReads(
  args: unknown,
  context: ToolContext,
  schemas: RuleSchemas,
  notice: (problem: string) => void,
): [unknown, ToolContext] {
  const standIns = new WeakMap<object, unknown>();

  function watch<Value>(value: Value, shape: Shape, path: string): Value {
    if (!isPlainData(value)) return value;
    if (!standIns.has(value)) standIns.set(value, standInFor(value, shape, path));
    return standIns.get(value) as Value;
  }

  function standInFor(value: object, shape: Shape, path: string): object {
    const isList = Array.isArray(value);
    function check(key: string | symbol): void {
      if (typeof key === 'symbol' || key in value || (isList ? /^-?\d+$/.test(key) : PROBES.includes(key)))
        return;
      // Where nothing is declared, the fields that came are the only evidence.
      const known = shape.names.length > 0 || isList ? shape : { ...shape, names: Object.keys(value) };
      const mistake = mistakeInRead(known, key, `${path}.${key}`);
      if (mistake) notice(mistake.problem);
    }
    // A proxy may not give stand-ins for the members of a frozen object.
    const target = Object.isFrozen(value) ? Object.assign(isList ? [] : {}, value) : value;
    return new Proxy(target, {
      get(_, key) {
        check(key);
        const member: unknown = Reflect.get(target, key);
        if (typeof key === 'symbol' || !isPlainData(member) || member === context.history) return member;
        if (isList) return watch(member, shape.item(), `${path}[]`);
        const field = shape.field(key);
        return watch(member, field?.shape ?? ANYTHING, `${path}.${shape.names.includes(key) ? key : '*'}`);
      },
      has(_, key) {
        check(key);
        return Reflect.has(target, key);
      },
      getOwnPropertyDescriptor(_, key) {
        check(key);
        return Reflect.getOwnPropertyDescriptor(target, key);
      },
    });
  }

  const toolContext = objectOf({
    ...Object.fromEntries(Object.keys(context).map((name) => [name, ANYTHING])),
    call: objectOf({ id: text, toolset: text, name: text }),
    caller: CALLER,
    context: schemas.context,
  });
  return [watch(args, schemas.args, 'args'), watch(context, toolContext, 'context')];
}

function isPlainData(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  return Array.isArray(value) || [Object.prototype, null].includes(Object.getPrototypeOf(value));
}
