import { fromIni, fromNodeProviderChain, fromTemporaryCredentials } from '@aws-sdk/credential-providers';
import { Sha256 } from '@smithy/core/checksum';
import { parseKnownFiles } from '@smithy/core/config';
import { SignatureV4 } from '@smithy/signature-v4';
import { shown } from '../../src/config/problems.ts';
import { didYouMean } from '../../src/config/suggest.ts';
import { messageOf } from '../../src/protocol/errors.ts';
import { UpstreamFailure } from '../../src/routing/failure.ts';
import type { Dialect, Endpoint } from '../dialect.ts';

/** SigV4, with the provider's own profile or role, else with whatever AWS's credential chain finds. */
export async function signForAws(endpoint: Endpoint): Promise<Dialect['authorize']> {
  if (endpoint.profile) await requireProfile(endpoint.profile);
  const region =
    /\bbedrock-runtime(?:-fips)?\.([a-z]+(?:-[a-z]+)+-\d+)\./.exec(endpoint.base_url)?.[1] ?? endpoint.region;
  if (!region)
    return () => {
      throw new UpstreamFailure('unauthorized', 'Signing for Bedrock needs a region. Set region or api_key.');
    };
  const credentials = credentialsOf(endpoint, region);
  const signer = new SignatureV4({
    service: 'bedrock',
    region,
    credentials,
    sha256: Sha256,
    applyChecksum: false,
  });

  return async ({ url, body }) => {
    const { protocol, host, hostname, pathname, searchParams } = new URL(url);
    const query = Object.fromEntries(searchParams);
    const request = { method: 'POST', protocol, hostname, path: pathname, query, headers: { host }, body };
    const { host: _setByTransport, ...proof } = (await signer.sign(request).catch(withoutSecrets)).headers;
    return proof;
  };
}

function credentialsOf({ profile, role_arn, external_id, timeouts }: Endpoint, region: string) {
  const requestHandler = { connectionTimeout: timeouts.connect, socketTimeout: timeouts.connect };
  // The library would keep the files' first contents through every reload.
  const settings = { clientConfig: { region, requestHandler }, ignoreCache: true };
  // Not the chain for a named profile: where it fails, that goes on to the machine's own account.
  const own = profile ? fromIni({ ...settings, profile }) : fromNodeProviderChain(settings);
  if (!role_arn) return own;
  return fromTemporaryCredentials({
    masterCredentials: own,
    clientConfig: { ...settings.clientConfig, profile },
    params: { RoleArn: role_arn, ExternalId: external_id, RoleSessionName: 'sluice' },
  });
}

async function requireProfile(profile: string): Promise<void> {
  const known = Object.keys(await parseKnownFiles({ ignoreCache: true }));
  if (known.includes(profile)) return;
  const mend = didYouMean(profile, known) || '.';
  throw new Error(`AWS's config and credentials files have no profile "${shown(profile)}"${mend}`);
}

/** STS quotes a request that it refuses, session token included, and a failed command is quoted with its output. */
function withoutSecrets(error: unknown): never {
  const message = messageOf(error)
    .replace(/\s*The Canonical String for this request.*/s, '')
    .replace(/Command failed.*/s, "the profile's credential_process failed.");
  throw new Error(message);
}
