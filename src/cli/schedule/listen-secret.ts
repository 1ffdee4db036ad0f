// The secret that a POST must carry, and the ways in which hosts show that they know it.
import { createHmac, hash, timingSafeEqual, type Hmac } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { BridgeError } from '../../base/errors.js';
import { settingsOf, type CloneRef } from '../../clone/clone-ref.js';
import { readSavedFile } from '../../clone/settings/saved-file.js';

/** Headers that hold the body's HMAC-SHA256: GitHub's, Bitbucket's, Gitea's and Forgejo's. */
const SIGNATURES = ['x-hub-signature-256', 'x-hub-signature', 'x-gitea-signature', 'x-forgejo-signature'];

export function secretOf(clone: CloneRef): string {
  const file = settingsOf(clone).listen?.secretFile;
  const text = process.env.REVBRIDGE_LISTEN_SECRET?.trim() || (file && readSavedFile(file, 'secret file'));
  const secret = text?.split(/[\r\n]/)[0].trim();
  if (secret) return secret;
  throw new BridgeError(
    'settings',
    file ? `The first line of ${file} is empty.` : `--listen needs a secret, and ${clone.place.root} has none.`,
    'Put one, such as `openssl rand -hex 32` prints, in the file that listen.secretFile names, or in REVBRIDGE_LISTEN_SECRET.',
  );
}

/** Finds out which of some secrets a request knows, from its headers and its body as that streams by. */
export class SecretProof {
  private readonly shown: string[];
  private readonly signatures: Buffer[];
  private readonly digests = new Map<string, Hmac>();

  constructor(headers: IncomingHttpHeaders, secrets: string[]) {
    const valuesOf = (name: string, form: RegExp): string[] => form.exec(String(headers[name] ?? ''))?.slice(1) ?? [];
    const tokens = [...valuesOf('x-gitlab-token', /^(.+)$/), ...valuesOf('authorization', /^Bearer +(.+)$/i)];
    this.shown = secrets.filter((secret) =>
      tokens.some((token) => isSame(Buffer.from(token, 'latin1'), Buffer.from(secret))),
    );
    this.signatures = SIGNATURES.flatMap((name) => valuesOf(name, /^(?:sha256=)?([0-9a-f]{64})$/i)).map((hex) =>
      Buffer.from(hex, 'hex'),
    );
    if (this.signatures.length > 0)
      for (const secret of secrets) this.digests.set(secret, createHmac('sha256', secret));
  }

  /** Whether no body can make it good. */
  get isHopeless(): boolean {
    return this.shown.length === 0 && this.digests.size === 0;
  }

  update(chunk: Buffer): void {
    for (const hmac of this.digests.values()) hmac.update(chunk);
  }

  /** The secrets that were proved, once the body has ended. */
  finish(): Set<string> {
    const proved = new Set(this.shown);
    for (const [secret, hmac] of this.digests) {
      const digest = hmac.digest();
      if (this.signatures.some((signature) => isSame(signature, digest))) proved.add(secret);
    }
    return proved;
  }
}

/** Takes as long whatever the two have in common, their length included. */
function isSame(one: Buffer, other: Buffer): boolean {
  return timingSafeEqual(hash('sha256', one, 'buffer'), hash('sha256', other, 'buffer'));
}
