import fs from 'node:fs';
import tls from 'node:tls';
import { BridgeError, messageOf } from '../../../base/errors.js';
import { isYes } from '../../client-config.js';
import { storedSecret } from '../../keyrings.js';
import type { SessionOptions } from '../../session.js';

/** Where systems keep the authorities that their administrators trust. */
const SYSTEM_AUTHORITIES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/cert.pem',
];

export interface Approach {
  /** False for a server that a redirect led to: it gets no login, no client certificate and no pin. */
  isOurs: boolean;
  maxVersion?: tls.SecureVersion;
}

/** Whom to believe, and how to identify ourselves, in TLS with one server. */
export class Trust {
  readonly context: tls.SecureContext;
  readonly hasIdentity: boolean;

  private readonly isOurs: boolean;

  constructor(
    private readonly host: string,
    private readonly port: number,
    private readonly options: SessionOptions,
    { isOurs, maxVersion }: Approach,
  ) {
    this.isOurs = isOurs;
    try {
      const identity = isOurs ? this.identity() : undefined;
      this.hasIdentity = identity !== undefined;
      this.context = tls.createSecureContext({ ca: this.authorities(), ...identity, maxVersion });
    } catch (cause) {
      const hint = 'Check the files under tls in the settings; a passphrase goes in REVBRIDGE_CERT_PASSWORD.';
      throw new BridgeError('settings', `Cannot load a certificate: ${messageOf(cause)}.`, hint, { cause });
    }
  }

  /** Throws unless the other end is the server that was meant. Nothing has been sent to it yet. */
  verify(socket: tls.TLSSocket): void {
    const certificate = socket.getPeerX509Certificate();
    const fingerprint = certificate?.fingerprint256 ?? 'none';
    const pin = this.isOurs ? this.options.tls?.fingerprint : undefined;
    const digits = (text: string): string => text.replaceAll(':', '').toLowerCase();
    if (pin ? digits(pin) === digits(fingerprint) : socket.authorized || this.isAcceptedBySvn(certificate?.raw)) return;
    const problem = pin ? 'is not the pinned one' : `is not trusted (${String(socket.authorizationError)})`;
    throw new BridgeError(
      'auth',
      `The certificate of ${this.host}:${this.port} ${problem}. Its SHA-256 fingerprint is ${fingerprint}.`,
      'If it is the right one, pass --ca-file or --fingerprint to clone (tls.caFile or tls.fingerprint in the settings), or accept it for good with `svn info URL`.',
    );
  }

  private isAcceptedBySvn(certificate: Buffer | undefined): boolean {
    const accepted = this.options.config
      .cached('svn.ssl.server', `https://${this.host.toLowerCase()}:${this.port}`)
      ?.get('ascii_cert');
    return accepted !== undefined && certificate?.equals(Buffer.from(accepted, 'base64')) === true;
  }

  private authorities(): (string | Buffer)[] {
    const { SSL_CERT_FILE, NODE_EXTRA_CA_CERTS } = process.env;
    const listed = this.option('ssl-authority-files')?.split(';') ?? [];
    const own = [this.options.tls?.caFile, ...listed].flatMap((file) =>
      file?.trim() ? [fs.readFileSync(file.trim())] : [],
    );
    if (!isYes(this.option('ssl-trust-default-ca') ?? 'yes')) return own;
    const system = [SSL_CERT_FILE, ...SYSTEM_AUTHORITIES].find((file) => file && fs.existsSync(file));
    const extra =
      NODE_EXTRA_CA_CERTS && NODE_EXTRA_CA_CERTS !== system && fs.existsSync(NODE_EXTRA_CA_CERTS)
        ? [fs.readFileSync(NODE_EXTRA_CA_CERTS)]
        : [];
    return [...own, ...extra, ...(system ? [fs.readFileSync(system)] : tls.rootCertificates)];
  }

  private identity(): tls.SecureContextOptions | undefined {
    const { clientCertificate = this.option('ssl-client-cert-file'), clientKey } = this.options.tls ?? {};
    if (!clientCertificate) return undefined;
    const entry = this.options.config.cached('svn.ssl.client-passphrase', clientCertificate);
    const passphrase =
      process.env.REVBRIDGE_CERT_PASSWORD ??
      this.option('ssl-client-cert-password') ??
      (entry && storedSecret(entry, 'passphrase', this.options));
    const data = fs.readFileSync(clientCertificate);
    if (!data.includes('-----BEGIN')) return { pfx: data, passphrase };
    return { cert: data, key: clientKey ? fs.readFileSync(clientKey) : data, passphrase };
  }

  private option(name: string): string | undefined {
    return this.options.config.serverOption(this.host, name);
  }
}
