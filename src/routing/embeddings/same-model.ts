import { GatewayError } from '../../protocol/errors.ts';
import type { Plan } from '../selection/select.ts';
import type { Candidate, ModelRoute } from '../targets/target.ts';

/** What tells one model's vectors from another's. Only the operator can know that two names mean one model. */
function describe({ same_as, target }: Candidate) {
  const name = same_as ?? target.declared.same_as ?? target.model;
  const { quantization } = target.settings;
  return { id: target.id, name, model: quantization ? `${name} in ${quantization}` : name };
}

/**
 * Throws unless all is one model, since a stored vector can be compared only with others of its model.
 * That includes the targets which this plan leaves out: another request's filters would leave those in.
 */
export function requireSameModel(named: readonly ModelRoute[], plan: Plan): void {
  const [first, ...others] = [...named, ...plan.models].flatMap(({ candidates }) => candidates.map(describe));
  if (!first) return;
  const other = others.find(({ model }) => model !== first.model);
  // A provider that the request names answers a name that it lacks with its default model.
  const replaced = named.find(({ name, candidates }) => candidates.length === 0 && name !== first.name);
  if (!other && !replaced) return;
  const second = other ? `${other.id} (${other.model})` : replaced?.name;
  const message =
    `Vectors of different models cannot be compared, and this request names ${first.id} (${first.model}) and ` +
    `${second}. Name one of them. If they are one model under two names, say so with same_as on an alias's target.`;
  throw new GatewayError('invalid_value', message, { param: named.length > 1 ? 'models' : 'model' });
}
