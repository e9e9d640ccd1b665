import type { FastifyReply, FastifyRequest } from 'fastify';
import type { z } from 'zod';
import type { Caller } from '../src/access/keyring.ts';
import type { Claim } from '../src/access/load.ts';
import type { EmbeddingList } from '../src/protocol/embeddings.ts';
import type { GatewayError } from '../src/protocol/errors.ts';
import type { ResponseObject, Usage } from '../src/protocol/response.ts';
import type { Role } from '../src/protocol/roles.ts';
import type { Services } from '../src/run/services.ts';

export type Request = FastifyRequest<{ Params: Record<string, string> }>;

/** One request and its answer. */
export interface Exchange {
  services: Services;
  caller: Caller;
  /** Those of a person who has several. */
  tenants?: string[];
  /** For a person: whether the configuration in force gives them just what they came in with. */
  hasSameRights?(): boolean;
  request: Request;
  reply: FastifyReply;
  /** For a stream that outlasts reloads. */
  currentServices?(): Services;
  /** Its part of the instance's load. */
  claim?: Claim;
  /** The response that was given, for the log. */
  response?: ResponseObject;
  /** What the log tells in its place of a request for embeddings. */
  embedded?: Pick<EmbeddingList, 'model' | 'gateway'> & {
    usage: Pick<Usage, 'input_tokens' | 'output_tokens'>;
  };
  error?: GatewayError;
  firstOutputAt?: number;
}

interface Description {
  method: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  url: string;
  summary: string;
  query?: z.ZodObject;
  body?: z.ZodType;
  /** By status. Strings are the media types of an answer that is not JSON. */
  answers: Record<number, z.ZodType | string | string[]>;
  /** Whether it may answer with server-sent events. */
  streams?: boolean;
  /** Whether a person with several tenants may name none. */
  anyTenant?: boolean;
  /** Whether it is answered even if its key is withdrawn meanwhile, as a key that rotates itself must be. */
  outlastsKey?: boolean;
  /** For clients that expect errors in another shape than OpenAI's, or the request's id in another header. */
  errors?: { schema: z.ZodType; toBody(error: GatewayError, requestId: string): object };
  requestIdHeader?: string;
}

/** A route, for both the server and `openapi.yaml`. It names who may use it, or it does not compile. */
export type Route = Description &
  (
    | { roles: readonly Role[]; public?: undefined; handle(exchange: Exchange): unknown }
    | { public: true; roles?: undefined; handle(exchange: Omit<Exchange, 'caller'>): unknown }
  );
