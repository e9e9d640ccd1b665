import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { GoogleAuth } from 'google-auth-library';
import { decodeText } from '../../src/config/decode.ts';
import { messageOf } from '../../src/protocol/errors.ts';
import { isJsonObject, type JsonObject, tryParseJson } from '../../src/protocol/json.ts';
import type { Dialect, Endpoint } from '../dialect.ts';

const SCOPE = 'https://www.googleapis.com/auth/cloud-platform';

/** A token for the provider's own credentials file, else for Google's application default credentials. */
export async function signInToGoogle(
  { project, credentials_file }: Endpoint,
  directory: string,
): Promise<Dialect['authorize']> {
  const credentials = credentials_file
    ? await readCredentials(resolve(directory, credentials_file))
    : undefined;
  const auth = new GoogleAuth({ projectId: project, scopes: SCOPE, credentials });
  if (credentials)
    await auth.getClient().catch((error: unknown) => {
      throw new Error(`credentials_file: ${messageOf(error)}`);
    });
  return async () => Object.fromEntries(await auth.getRequestHeaders().catch(withoutFileContent));
}

/** No message shows the path, where people paste the key itself. */
async function readCredentials(path: string): Promise<JsonObject> {
  const bytes = await readFile(path).catch(({ code }: NodeJS.ErrnoException) => {
    throw new Error(`credentials_file cannot be read (${code}); it takes the path of a JSON file.`);
  });
  const credentials = tryParseJson(decodeText(bytes, 'credentials_file'));
  if (!isJsonObject(credentials)) throw new Error('credentials_file is not a JSON object.');
  return credentials;
}

/** A JSON syntax error quotes the text around it, which here is a private key. */
function withoutFileContent(error: unknown): never {
  throw error instanceof SyntaxError ? new Error("Google's credentials file is not valid JSON.") : error;
}
