import { isJsonObject, type JsonObject } from '../../src/protocol/json.ts';
import { providerFindings } from '../../src/protocol/provider-findings.ts';
import { asObjects, asText } from '../answer/lenient-fields.ts';
import type { Emit } from '../dialect.ts';

const NAMES = providerFindings.keyof().options;

/** What a final response says of itself, beside its output and usage. */
export function readFindings(response: JsonObject, emit: Emit): void {
  const found = NAMES.filter((name) => isJsonObject(response[name]));
  if (found.length > 0)
    emit({ type: 'findings', findings: Object.fromEntries(found.map((name) => [name, response[name]])) });
  // These name items by the provider's ids, which no client knows.
  const reasons = new Set(asObjects(response.input_transformations).map(({ reason }) => asText(reason)));
  if (reasons.size > 0)
    emit({
      type: 'warning',
      message: `The provider left earlier reasoning out of the input: ${[...reasons].join(', ').slice(0, 200)}.`,
    });
}
