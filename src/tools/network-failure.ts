const SYSTEM_CODE = /^(E[A-Z]+|EAI_\w+|UND_ERR_\w+|\w*(CERT|TLS|SSL|SIGNATURE)\w*)$/;

/** A failure's network or system code, such as `ECONNREFUSED`. Unlike its message, it names no address. */
export function systemCodeOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  if ('code' in error && typeof error.code === 'string' && SYSTEM_CODE.test(error.code)) return error.code;
  return systemCodeOf(error.cause);
}

const BEFORE_SENDING = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'UND_ERR_CONNECT_TIMEOUT'];

/** The failure of a call that surely had no effect: it did not reach its service, or was turned away unread. */
export class NotCarriedOut extends Error {}

export const neverConnected = (error: unknown): boolean => BEFORE_SENDING.includes(systemCodeOf(error) ?? '');
