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
  private readonly digests: [secret: string, hmac: Hmac][] = [];

  constructor(headers: IncomingHttpHeaders, secrets: string[]) {
    const valuesOf = (name: string, form: RegExp): string[] => form.exec(String(headers[name] ?? ''))?.slice(1) ?? [];
    const tokens = [...valuesOf('x-gitlab-token', /^(.+)$/), ...valuesOf('authorization', /^Bearer +(.+)$/i)];
    this.shown = secrets.filter((secret) =>
      tokens.some((token) => isSame(Buffer.from(token, 'latin1'), Buffer.from(secret))),
    );
    const ofBody = SIGNATURES.flatMap((name) => valuesOf(name, /^(?:sha256=)?([0-9a-f]{64})$/i));
    const standard = String(headers['webhook-signature'] ?? '').match(/(?<=(^| )v1,)\S+/g) ?? [];
    this.signatures = [
      ...ofBody.map((hex) => Buffer.from(hex, 'hex')),
      ...standard.map((text) => Buffer.from(text, 'base64')),
    ];
    for (const secret of secrets) {
      if (ofBody.length > 0) this.digests.push([secret, createHmac('sha256', secret)]);
      if (standard.length > 0) this.digests.push([secret, standardDigest(headers, secret)]);
    }
  }

  /** Whether no body can make it good. */
  get isHopeless(): boolean {
    return this.shown.length === 0 && this.digests.length === 0;
  }

  update(chunk: Buffer): void {
    for (const [, hmac] of this.digests) hmac.update(chunk);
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

/** GitLab's signing token follows Standard Webhooks. An old request may be sent again, since all it can start is a sync. */
function standardDigest(headers: IncomingHttpHeaders, secret: string): Hmac {
  const key = Buffer.from(secret.replace(/^whsec_/, ''), 'base64');
  const signed = `${String(headers['webhook-id'])}.${String(headers['webhook-timestamp'])}.`;
  return createHmac('sha256', secret.startsWith('whsec_') && key.length > 0 ? key : secret).update(signed, 'latin1');
}

/** Takes as long whatever the two have in common, their length included. */
function isSame(one: Buffer, other: Buffer): boolean {
  return timingSafeEqual(hash('sha256', one, 'buffer'), hash('sha256', other, 'buffer'));
}
