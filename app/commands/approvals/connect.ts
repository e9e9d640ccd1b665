import { ApiError, isSendableKey, ReviewApi } from '../../../client/review/api.ts';
import type { Suspension } from '../../../src/protocol/suspension.ts';
import { oneLine } from './describe.ts';

const DEFAULT_URL = 'http://127.0.0.1:8080';

/** Runs a command against the gateway that the environment names. Its errors are made safe for a terminal. */
export async function withGateway<Result>(command: (api: ReviewApi) => Promise<Result>): Promise<Result> {
  const key = process.env.SLUICE_KEY?.trim();
  if (key && !isSendableKey(key))
    throw new Error('SLUICE_KEY has a character that no key has. Copy it again.');
  try {
    return await command(new ReviewApi(apiUrl(process.env.SLUICE_URL || DEFAULT_URL), key));
  } catch (error) {
    throw new Error(oneLine(explain(error as Error, key)));
  }
}

function apiUrl(given: string): string {
  const url = URL.parse(given);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
    throw new Error(`SLUICE_URL must be an address such as ${DEFAULT_URL}, without credentials.`);
  return `${url.origin}${url.pathname.replace(/(\/v1|\/inbox)?\/*$/, '')}/v1`;
}

function explain(error: Error, key: string | undefined): string {
  if (!(error instanceof ApiError)) return error.message;
  if (error.status === 0) return `${error.message} Is it running, and is SLUICE_URL right?`;
  if (error.status !== 401) return error.message;
  return key
    ? 'The gateway does not know the key in SLUICE_KEY.'
    : 'The gateway needs a key. Set SLUICE_KEY.';
}

/** The suspensions that an id can mean, newest first. A held response may have several. */
export async function suspensionsOf(api: ReviewApi, id: string): Promise<[Suspension, ...Suspension[]]> {
  if (id.startsWith('susp_')) return [await api.suspension(id)];
  if (!id.startsWith('resp_'))
    throw new Error(`Expected the id of a suspension (susp_…) or a response (resp_…), not "${id}".`);
  const [latest, ...earlier] = await api.suspensions({ response_id: id });
  if (!latest) throw new Error(`There is no suspension of the response "${id}".`);
  return [await api.suspension(latest.id), ...earlier];
}

/** The suspension that a decision is meant for. Otherwise a repeated command would approve the next question, unseen. */
export async function soleSuspensionOf(api: ReviewApi, id: string): Promise<Suspension> {
  const [suspension, ...earlier] = await suspensionsOf(api, id);
  if (earlier.length > 0)
    throw new Error(
      `${id} has suspended more than once. Name the suspension; its latest is ${suspension.id}.`,
    );
  return suspension;
}
