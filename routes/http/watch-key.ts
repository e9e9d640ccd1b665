import { isIssuedKey } from '../../src/operations/instance.ts';
import { type GatewayError, hasCode, toGatewayError } from '../../src/protocol/errors.ts';
import type { Role } from '../../src/protocol/roles.ts';
import type { Exchange } from '../route.ts';
import { authenticate } from './authenticate.ts';

const RECHECK_MS = 1000;

/**
 * Calls `cutOff` once an issued key would no longer be let in, unless the returned function is called first.
 * It asks no store, and an outage of the store cuts nothing off.
 */
export function watchKey(
  {
    services,
    currentServices,
    request,
    caller,
  }: Pick<Exchange, 'caller' | 'currentServices' | 'request' | 'services'>,
  roles: readonly Role[],
  cutOff: (refusal: GatewayError) => void,
): (() => void) | undefined {
  if (!isIssuedKey(caller)) return undefined;

  function recheck(): void {
    cancel = services.clock.after(RECHECK_MS, recheck);
    try {
      authenticate(currentServices?.() ?? services, request.headers, roles);
    } catch (error) {
      if (hasCode(error, 'store_unavailable')) return;
      cancel();
      cutOff(toGatewayError(error));
    }
  }
  let cancel = services.clock.after(RECHECK_MS, recheck);
  return () => cancel();
}
