import type { RoutingConfig } from '../../config/sections/models.ts';
import { messageOf } from '../../protocol/errors.ts';
import type { TaskInfo } from '../../protocol/routing-fields.ts';
import type { ModelRegistry } from '../targets/model-registry.ts';

export interface ModelRule {
  /** Its place in the configuration. */
  where: string;
  models: string[];
  /** Throws when `when` reads a property that is missing or of another type. */
  matches(task: TaskInfo): boolean;
}

type Condition = (task: TaskInfo) => boolean;

async function compileCondition(source: string, where: string): Promise<Condition> {
  const { Environment } = await import('@marcbachmann/cel-js');
  const environment = new Environment()
    .registerVariable('task_type', 'string')
    .registerVariable('complexity', 'string')
    .registerVariable('properties', 'map');
  const { valid, type, error } = environment.check(source);
  if (!valid) throw new Error(`${where}: ${messageOf(error)}`);
  if (type !== 'bool' && type !== 'dyn') throw new Error(`${where}: must give true or false, not ${type}.`);
  const evaluate = environment.parse(source);
  return ({ task_type = '', complexity = '', additional_properties: properties = {} }) =>
    evaluate({ task_type, complexity, properties }) === true;
}

/** Throws for a rule that could never work. */
export function compileRules(rules: RoutingConfig['rules'], registry: ModelRegistry): Promise<ModelRule[]> {
  return Promise.all(
    rules.map(async ({ task_type, complexity, when, models }, index) => {
      const where = `routing.rules[${index}]`;
      const unknown = models.find((name) => !registry.route(name));
      if (unknown !== undefined)
        throw new Error(
          `${where}.models: ${JSON.stringify(unknown)} is no alias, provider/name or listed model.`,
        );
      const condition = when === undefined ? undefined : await compileCondition(when, `${where}.when`);
      const matches: Condition = (task) =>
        (task_type === undefined || task_type === task.task_type) &&
        (complexity === undefined || complexity === task.complexity) &&
        (condition?.(task) ?? true);
      return { where, models, matches };
    }),
  );
}
