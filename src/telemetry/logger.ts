import { type DestinationStream, type Logger, pino } from 'pino';
import { standardDestinations } from './output/standard-streams.ts';

export type { Logger };

/** A cause may lead back to its error. */
const MOST_CAUSES = 5;

export interface ErrorFields {
  type?: string;
  message: string;
  stack?: string;
  cause?: ErrorFields;
}

/** Never throws, whatever was thrown. An error's other fields may hold a request, a command's arguments or a key. */
export function errorFields(error: unknown, causes = MOST_CAUSES): ErrorFields {
  try {
    if (!(error instanceof Error)) return { message: String(error) };
    const cause =
      error.cause === undefined || causes === 0 ? undefined : errorFields(error.cause, causes - 1);
    const stack = typeof error.stack === 'string' ? error.stack : undefined;
    return { type: String(error.name), message: String(error.message), stack, cause };
  } catch {
    return { message: 'A value that cannot be made text was thrown.' };
  }
}

export function createLogger(level: string, destination?: DestinationStream): Logger {
  const serializers = { err: (error: unknown) => errorFields(error) };
  return pino({ level, base: null, serializers }, destination ?? standardDestinations().stdout);
}
