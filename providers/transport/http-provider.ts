import type { Limits } from '../../src/config/sections/server.ts';
import { claudeOnlyWarnings } from '../../src/protocol/claude-settings.ts';
import type { Clock } from '../../src/protocol/clock.ts';
import { messageOf } from '../../src/protocol/errors.ts';
import { type FailureKind, UpstreamFailure } from '../../src/routing/failure.ts';
import type { CallListener, ModelCall, ModelRequest, Provider } from '../../src/routing/provider.ts';
import type { Dialect, Endpoint, HttpRequest, Translation } from '../dialect.ts';
import { amended, Lessons } from '../parameters/refused/lessons.ts';
import { withVendorOptions } from '../parameters/vendor-options.ts';
import { type Amend, AmendingCall } from './amending-call.ts';
import { awaitCall } from './await-call.ts';
import { Connections } from './connections.ts';
import { ContinuedCall } from './continued-call.ts';
import { downloadAll } from './download.ts';
import { HttpCall } from './http-call.ts';
import { toJsonBody } from './json-body.ts';
import { awaitModelList, createEmbedder, readCount } from './questions.ts';
import { redactFailure } from './redact-failure.ts';
import { inlineMedia, remoteMediaOf, standInsFor } from './remote-media.ts';

export interface HttpProviderOptions {
  endpoint: Endpoint;
  dialect: Dialect;
  limits: Limits;
  clock: Clock;
  env: NodeJS.ProcessEnv;
}

interface Job {
  translate(model: string, request: ModelRequest, amend: Amend): Translation;
  streams: boolean;
}

/** Gives a dialect its HTTP. A call makes no promise unless a download or the authorisation needs one. */
export function createHttpProvider({ endpoint, dialect, limits, clock, env }: HttpProviderOptions): Provider {
  const { timeouts, query, secrets, download_networks: networks } = endpoint;
  const { origin } = new URL(endpoint.base_url);
  const connections = new Connections(env, timeouts.connect);
  const settings = { connections, clock, timeouts };
  const lessons = new Lessons(clock);

  function refuse(call: HttpCall, error: unknown, kind: FailureKind, what: string): void {
    const failure =
      error instanceof UpstreamFailure ? error : new UpstreamFailure(kind, `${what}: ${messageOf(error)}`);
    call.refuse(redactFailure(failure, secrets));
  }

  function toHttp({ method, path, headers, body }: Translation): HttpRequest {
    return {
      url: endpoint.base_url + path + (query && `${path.includes('?') ? '&' : '?'}${query}`),
      headers: {
        'content-type': 'application/json',
        'user-agent': 'sluice',
        ...endpoint.headers,
        ...headers,
      },
      body: method === 'GET' ? Buffer.alloc(0) : toJsonBody(body),
    };
  }

  function authorizeAndSend(call: HttpCall, translation: Translation, askedToStream: boolean): void {
    const http = toHttp(translation);
    const { method = 'POST' } = translation;
    function send(proof: Record<string, string>): void {
      const headers = Object.assign(http.headers, proof);
      // After signing, since a proxy may change it. A compressor on the way holds a stream's tokens back.
      headers['accept-encoding'] ??= 'identity';
      call.send({
        request: { origin, path: http.url.slice(origin.length), method, headers, body: http.body },
        dialect,
        translation,
        askedToStream,
        maxBytes: limits.upstream_event,
        secrets: () => [...secrets, ...Object.values(proof)],
      });
    }
    const deny = (error: unknown) => refuse(call, error, 'unauthorized', 'No credentials for the provider');
    try {
      const proof = dialect.authorize(http);
      if (proof instanceof Promise) proof.then(send).catch(deny);
      else send(proof);
    } catch (error) {
      deny(error);
    }
  }

  function start(model: string, request: ModelRequest, listener: CallListener, job: Job): ModelCall {
    const send = (to: CallListener, amend: Amend) =>
      sendOnce(model, request, to, (ready) => job.translate(model, ready, amend), job.streams);
    return request.requiresParameters
      ? send(listener, (translation) => amended(translation, lessons.of(model)))
      : new AmendingCall(send, listener, lessons, model);
  }

  function sendOnce(
    model: string,
    request: ModelRequest,
    listener: CallListener,
    translate: (ready: ModelRequest) => Translation,
    streams: boolean,
  ): ModelCall {
    const continued = new ContinuedCall(settings, listener, (each, sent) =>
      authorizeAndSend(each, sent, streams),
    );
    const call = continued.current;
    function translateAndSend(ready: ModelRequest): void {
      try {
        const translation = translate(ready);
        // Not among the dialect's own warnings, for `require_parameters` would then leave only Claude.
        if (ready.claude && !translation.servesClaude)
          translation.warnings.push(...claudeOnlyWarnings(ready.claude));
        continued.send(translation);
      } catch (error) {
        refuse(call, error, 'unsupported', 'The request cannot be put in this dialect');
      }
    }
    const media = remoteMediaOf(request, dialect, model);
    if (media.size === 0) translateAndSend(request);
    else {
      downloadAll(media, { limits, networks, clock, signal: call.signal }).then(
        (files) => translateAndSend(inlineMedia(request, files)),
        (error: unknown) => refuse(call, error, 'unsupported', 'A download failed'),
      );
    }
    return continued;
  }

  function sendAsItIs(translation: Translation, listener: CallListener): HttpCall {
    const call = new HttpCall(settings, listener);
    authorizeAndSend(call, translation, false);
    return call;
  }

  function count(
    countTokens: NonNullable<Dialect['countTokens']>,
    model: string,
    request: ModelRequest,
    signal: AbortSignal,
  ): Promise<number> {
    let field = '';
    const counting = (read: Translation['read']): Job => ({
      translate(_model, ready, amend) {
        const question = countTokens(model, ready);
        field = question.field;
        return amend({ ...question, warnings: [], read });
      },
      streams: false,
    });
    return awaitCall(
      (read, listener) => start(model, request, listener, counting(read)),
      (body) => readCount(body, field),
      signal,
      { clock, ms: timeouts.first_output, what: 'count' },
    );
  }

  const { modelList, embeddings } = dialect;
  const answering: Job = {
    // The operator's options go in last: nothing may take them out again.
    translate: (model, request, amend) =>
      withVendorOptions(amend(dialect.translate(model, request)), model, endpoint),
    streams: endpoint.stream,
  };
  const countTokens = dialect.countTokens?.bind(dialect);

  return {
    name: endpoint.name,
    issuer: endpoint.issuer,
    call: (model, request, listener) => start(model, request, listener, answering),
    countInputTokens: countTokens && ((model, request, signal) => count(countTokens, model, request, signal)),
    embedder: embeddings && createEmbedder(embeddings, endpoint, sendAsItIs, clock),
    listModels: modelList && ((signal) => awaitModelList(modelList, sendAsItIs, signal)),
    unsupported(model, request) {
      try {
        const files = standInsFor(remoteMediaOf(request, dialect, model));
        return amended(dialect.translate(model, inlineMedia(request, files)), lessons.of(model)).warnings;
      } catch (error) {
        return [messageOf(error)];
      }
    },
    close: () => connections.close(),
  };
}
