import { toText, type Bytes } from '../../../base/bytes.js';
import { BridgeError } from '../../../base/errors.js';
import { parseChallenges, type Challenge } from '../../challenges.js';
import { loginRequired, unsupportedLogin } from '../../errors.js';
import { logonFailed, passwordUnused } from '../../security/logon.js';
import type { Login, Logins, SessionOptions } from '../../session.js';
import { authorityOf, type SvnUrl } from '../../url.js';
import { portOf } from '../connection/route.js';
import { basic, digest, digestIn, NtlmPassword, OwnLogon, type Credential } from './credentials.js';

/** A way to log in that a server offers. `make` gives undefined if it has nothing to try. */
interface Way {
  key: string;
  make: () => Promise<Credential | undefined> | Credential;
}

/** Chooses among the logins that one origin offers. */
export class Authenticator {
  /** What requests go out with. */
  current?: Credential;
  private readonly keys = new WeakMap<Credential, string>();
  private readonly accepted = new WeakSet<Credential>();
  /** The ways that led nowhere, and why. */
  private readonly failed = new Map<string, string>();
  /** Always with its port, as the Subversion client spells a realm. */
  private readonly origin: string;
  private readonly host: string;

  constructor(
    url: SvnUrl,
    private readonly logins: Logins,
    private readonly options: SessionOptions,
  ) {
    this.host = url.host.toLowerCase();
    this.origin = `${url.scheme}://${authorityOf({ host: this.host, port: portOf(url) })}`;
  }

  /** Takes note of the status that a request got. An error may come before the login was looked at. */
  async noteStatus(status: number, credential: Credential): Promise<void> {
    if (status >= 400 || this.accepted.has(credential)) return;
    this.accepted.add(credential);
    if (credential.used) await this.logins.accept(credential.used.realm, credential.used.login);
    else if (this.logins.hasPassword) this.options.warn(passwordUnused(this.origin));
  }

  /** Takes up a challenge to a request that went out with `last`. Throws if there is nothing left to try. */
  async answer(header: Bytes, last: Credential | undefined): Promise<Credential> {
    const all = parseChallenges(header);
    const allowed = this.options.config
      .serverOption(this.host, 'http-auth-types')
      ?.toLowerCase()
      .split(/\s*;\s*/);
    const offered = all.filter(({ scheme }) => allowed?.includes(scheme) ?? true);
    if (last) await this.noteRefusal(last, offered);
    for (const { key, make } of this.waysIn(offered)) {
      const credential = this.failed.has(key) ? undefined : await make();
      if (!credential) continue;
      this.keys.set(credential, key);
      return credential;
    }
    const why = this.failed.get('own Negotiate') ?? this.failed.get('own NTLM');
    this.failed.clear();
    if (why) throw logonFailed(this.origin, offered.map(({ name }) => name).join(' or '), why);
    if (offered.length === all.length) throw unsupportedLogin(all.map(({ name }) => name));
    throw new BridgeError(
      'settings',
      `The server offers ${all.map(({ name }) => name).join(', ')} logins, which http-auth-types rules out.`,
      "Change that option in Subversion's servers file.",
    );
  }

  private async noteRefusal(last: Credential, offered: Challenge[]): Promise<void> {
    const key = this.keys.get(last)!;
    if (offered.some(({ params }) => params.get('stale')?.toLowerCase() === 'true')) return;
    if (key === 'password' && last.used?.realm !== this.realmOf(passwordChallenge(offered))) return;
    this.current = undefined;
    if (last.used) await this.logins.reject(last.used.realm, last.used.login);
    else if (!this.accepted.has(last)) this.failed.set(key, last.failure ?? 'the server turned it down');
  }

  /** Whoever names an account means that one, so a password that is at hand goes before their own logon. */
  private waysIn(offered: Challenge[]): Way[] {
    const { logins, host } = this;
    const challenge = passwordChallenge(offered);
    const realm = this.realmOf(challenge);
    const schemes = (['Negotiate', 'NTLM'] as const).filter((name) =>
      offered.some(({ scheme }) => scheme === name.toLowerCase()),
    );
    const find = async (): Promise<Login> =>
      (await logins.find(realm, { required: true })) ??
      Promise.reject(loginRequired(realm, this.failed.get('own Negotiate')));
    const make = async (): Promise<Credential> =>
      challenge?.scheme === 'digest' ? digest(realm, await find(), challenge) : basic(realm, await find());
    const password = challenge ? [{ key: 'password', make }] : [];
    const ntlm = schemes.map((scheme) => ({ key: scheme, make: () => new NtlmPassword(scheme, realm, find) }));
    const atHand = (logins.isNamed ? [...password, ...ntlm] : []).map(({ key, make }) => ({
      key,
      make: async () => (await logins.find(realm, { required: false })) && make(),
    }));
    // NTLM hands over something that a password can be guessed from, and Kerberos does not.
    const own = schemes
      .filter((scheme) => logins.logon !== 'none' && (logins.logon !== 'kerberos' || scheme === 'Negotiate'))
      .map((scheme) => ({
        key: `own ${scheme}`,
        make: () => new OwnLogon(scheme, logins.logon === 'kerberos' ? 'Kerberos' : scheme, host),
      }));
    return [...atHand, ...own, ...password, ...ntlm];
  }

  private realmOf(challenge: Challenge | undefined): string {
    return `<${this.origin}> ${challenge ? toText(challenge.params.get('realm') ?? '') : 'NTLM'}`;
  }
}

function passwordChallenge(offered: Challenge[]): Challenge | undefined {
  return (
    offered.find((challenge) => challenge.scheme === 'digest' && digestIn(challenge)) ??
    offered.find(({ scheme }) => scheme === 'basic')
  );
}
