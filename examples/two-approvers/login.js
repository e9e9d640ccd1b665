// Stands in for a company's identity provider. It asks for no password, so it listens on this machine alone.
import { generateKeyPairSync, randomUUID } from 'node:crypto';
import Provider from 'oidc-provider';

const ISSUER = new URL('http://127.0.0.1:9000');
const ACCOUNTS = new Map([
  ['controller@example.com', ['finance-team']],
  ['treasurer@example.com', ['finance-team']],
  ['agent@example.com', ['support-team']],
]);

const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });

const provider = new Provider(ISSUER.origin, {
  clients: [
    {
      client_id: 'sluice',
      client_secret: 'sample-client-secret',
      redirect_uris: ['http://localhost:8080/auth/callback'],
    },
  ],
  jwks: { keys: [privateKey.export({ format: 'jwk' })] },
  cookies: { keys: [randomUUID()] },
  claims: { email: ['email', 'email_verified'], profile: ['groups'] },
  features: { devInteractions: { enabled: false } },
  ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
  findAccount: (_context, email) => ({
    accountId: email,
    claims: () => ({ sub: email, email, email_verified: true, groups: ACCOUNTS.get(email) }),
  }),
});

const choices = [...ACCOUNTS].map(
  ([email, groups]) => `<p><button name="account" value="${email}">${email}</button> ${groups}</p>`,
);

provider.use(async (context, next) => {
  const { req, res, path, query } = context;
  // It forgets who signed in, so that one browser can be each person in turn.
  req.headers.cookie = req.headers.cookie?.replace(/\b_session[^;]*/g, '');
  if (!path.startsWith('/interaction/')) return next();
  if (!ACCOUNTS.has(query.account)) {
    context.body = `<!doctype html><title>Sample sign-in</title><h1>Who are you?</h1><form>${choices.join('')}</form>`;
    return;
  }
  const { params } = await provider.interactionDetails(req, res);
  const grant = new provider.Grant({ accountId: query.account, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  const result = { login: { accountId: query.account }, consent: { grantId: await grant.save() } };
  context.redirect(await provider.interactionResult(req, res, result));
});

provider.listen(ISSUER.port, ISSUER.hostname, () =>
  console.log(`The sample provider is listening on ${ISSUER}`),
);
