import type { KeyConfig } from '../config/sections/keys.ts';

/** Who is asking, and what they may do. It never holds the key. */
export interface Caller extends Omit<KeyConfig, 'key' | 'key_sha256'> {
  /** Changes when the value of a key in the file does. An issued key's is its id. */
  fingerprint: string;
  /** Set for a person who came without a key. Their `name` is their `person`, which no key's name can be. */
  via?: 'sign_in' | 'slack';
  /** What else the person goes by, such as their subject at the identity provider. Sharing one makes two voters one. */
  knownAs?: string[];
  /** Of an issued key: what those who were shown its value go by. It counts as each of them. */
  issuers?: string[];
}
