import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/** Writes a self-signed certificate and its key into `folder`, and gives their paths. */
export function makeCertificate(folder, commonName, alternativeName) {
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=${commonName}
    -addext subjectAltName=${alternativeName} -keyout key.pem -out cert.pem`;
  execFileSync('openssl', request.split(/\s+/), { cwd: folder, stdio: 'pipe' });
  return { cert: join(folder, 'cert.pem'), key: join(folder, 'key.pem') };
}
