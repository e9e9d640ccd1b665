import { createRequire } from 'node:module';
import type * as Cel from '@marcbachmann/cel-js';
import { withinCpuTime } from '../cpu-time.ts';
import type { ToolContext } from '../tool.ts';

const ARITHMETIC: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

/** A pattern or a loop can take years, and one tenant's owner may write it for a process that serves all. */
const UNBOUNDED = /\b(matches|all|exists|exists_one|map|filter|bind)\b/;

let environment: Cel.Environment | undefined;

function createEnvironment(): Cel.Environment {
  // `require` lets the package load on first use while `parseCel` stays synchronous.
  const { Environment }: typeof Cel = createRequire(import.meta.url)('@marcbachmann/cel-js');
  const cel = new Environment({ homogeneousAggregateLiterals: false, enableOptionalTypes: true })
    .registerVariable('args', 'dyn')
    .registerVariable('context', 'dyn')
    .registerVariable('caller', 'map')
    .registerVariable('step', 'int');
  // JSON numbers are doubles to CEL, which would refuse `args.amount * 2`.
  for (const [operator, apply] of Object.entries(ARITHMETIC)) {
    const mixed = (a: number | bigint, b: number | bigint) => apply(Number(a), Number(b));
    cel.registerOperator(`double ${operator} int: double`, mixed);
    cel.registerOperator(`int ${operator} double: double`, mixed);
  }
  return cel;
}

/** Throws for faulty CEL, and for an expression that is no condition. */
export function parseCel(expression: string): Cel.ParseResult {
  environment ??= createEnvironment();
  const { error, type } = environment.check(expression);
  if (error)
    throw new Error(`\`when\` is not valid CEL over args, context, caller and step: ${error.message}`);
  if (type !== 'bool' && type !== 'dyn') {
    throw new Error(`\`when\` must give true or false, but \`${expression}\` gives ${type}`);
  }
  return environment.parse(expression);
}

export function compileCel(expression: string): (args: unknown, context: ToolContext) => unknown {
  const evaluate = parseCel(expression);
  const mayRunLong = UNBOUNDED.test(expression);
  return (args, { context, caller, step }) => {
    const work = () => evaluate({ args, context: context ?? {}, caller, step: BigInt(step) });
    return mayRunLong ? withinCpuTime('the condition', work) : work();
  };
}
