// GSSAPI (RFC 2744), from MIT Kerberos, Heimdal or macOS.
import { copyOut, loadFfi, type Ffi } from '../../base/system/ffi.js';
import type { Logon, Mechanism, Principal, SecurityContext } from './context.js';

const LIBRARIES = [
  'libgssapi_krb5.so.2',
  'libgssapi.so.3',
  'libgssapi.so',
  '/System/Library/Frameworks/GSS.framework/GSS',
];
const MECHANISMS: Record<Mechanism, string> = {
  Negotiate: '2b0601050502',
  Kerberos: '2a864886f712010202',
  NTLM: '2b06010401823702020a',
};
const HOST_BASED_SERVICE = '2a864886f71201020104';
/** Mutual proof, detection of replays and gaps, confidentiality and integrity. */
const PROTECTED = 0x3e;
const CONTINUE = 1;
const INITIATE = 1;
const FAILURES = 0xffff0000;
const [MAJOR, MINOR] = [1, 2];

interface Span {
  length: number;
  value: unknown;
}
type Call = (...args: unknown[]) => number;

const FUNCTIONS = {
  import_name: 'gss_bytes *, gss_oid *, _Out_ void **',
  release_name: '_Inout_ void **',
  acquire_cred: 'void *, uint32_t, gss_oids *, int, _Out_ void **, void *, void *',
  release_cred: '_Inout_ void **',
  init_sec_context:
    'void *, _Inout_ void **, void *, gss_oid *, uint32_t, uint32_t, void *, gss_bytes *, void *, _Out_ gss_bytes *, void *, void *',
  delete_sec_context: '_Inout_ void **, void *',
  wrap: 'void *, int, uint32_t, gss_bytes *, void *, _Out_ gss_bytes *',
  unwrap: 'void *, gss_bytes *, _Out_ gss_bytes *, void *, void *',
  release_buffer: 'gss_bytes *',
  display_status: 'uint32_t, int, void *, _Inout_ uint32_t *, _Out_ gss_bytes *',
};

const bytesOf = (value: Buffer): Span => ({ length: value.length, value });
const oidOf = (hex: string): Span => bytesOf(Buffer.from(hex, 'hex'));
const blank = (): Span => ({ length: 0, value: null });

class GssapiLibrary {
  private readonly ffi = loadFfi();
  private readonly functions = new Map<string, Call>();

  constructor() {
    const library = this.open();
    this.ffi.struct('gss_bytes', { length: 'size_t', value: 'void *' });
    const isPacked = process.platform === 'darwin' && process.arch === 'x64';
    this.ffi[isPacked ? 'pack' : 'struct']('gss_oid', { length: 'uint32_t', value: 'void *' });
    this.ffi.struct('gss_oids', { count: 'size_t', elements: 'gss_oid *' });
    for (const [name, parameters] of Object.entries(FUNCTIONS))
      this.functions.set(name, library.func(`uint32_t gss_${name}(_Out_ uint32_t *, ${parameters})`));
  }

  call(name: keyof typeof FUNCTIONS, ...args: unknown[]): number {
    const minor = [0];
    const major = this.functions.get(name)!(minor, ...args);
    if (!(major & FAILURES)) return major;
    const said = this.describe(minor[0], MINOR) || this.describe(major, MAJOR);
    throw new Error(said.startsWith('SPNEGO cannot find') ? 'there is no Kerberos ticket for it' : said);
  }

  /** Copies a result, and frees it. */
  take(result: Span): Buffer {
    const data = copyOut(this.ffi, result.value, Number(result.length));
    this.call('release_buffer', result);
    return data;
  }

  private describe(status: number, kind: number): string {
    const text = blank();
    if (status !== 0) this.functions.get('display_status')!([0], status, kind, null, [0], text);
    return this.take(text).toString().replace(/\0$/, '');
  }

  private open(): ReturnType<Ffi['load']> {
    for (const name of LIBRARIES) {
      try {
        return this.ffi.load(name);
      } catch {
        continue;
      }
    }
    throw new Error(`no GSSAPI library is installed (${LIBRARIES[0]})`);
  }
}

let loaded: GssapiLibrary | undefined;

/** What every context of one logon starts from. To look it up for each would take longer than the rest of a request. */
interface GssapiStart {
  mechanism: Span;
  name: unknown[];
  credentials: unknown[];
}

const unused = new FinalizationRegistry<GssapiStart>(({ name, credentials }) => {
  loaded!.call('release_name', name);
  loaded!.call('release_cred', credentials);
});

export function gssapiLogon(mechanism: Mechanism, { service, host }: Principal): Logon {
  const library = (loaded ??= new GssapiLibrary());
  const handles: GssapiStart = { mechanism: oidOf(MECHANISMS[mechanism]), name: [null], credentials: [null] };
  const mechanisms = { count: 1, elements: handles.mechanism };
  library.call('acquire_cred', null, 0, mechanisms, INITIATE, handles.credentials, null, null);
  library.call('import_name', bytesOf(Buffer.from(`${service}@${host}`)), oidOf(HOST_BASED_SERVICE), handles.name);
  const start = { ...handles };
  unused.register(start, handles);
  return { begin: ({ protects }) => new GssContext(library, start, protects ? PROTECTED : 0) };
}

class GssContext implements SecurityContext {
  isComplete = false;
  private readonly handle: unknown[] = [null];

  constructor(
    private readonly library: GssapiLibrary,
    private readonly start: GssapiStart,
    private readonly flags: number,
  ) {}

  step(token?: Buffer): Buffer {
    const output = blank();
    const { credentials, name, mechanism } = this.start;
    const request = [credentials[0], this.handle, name[0], mechanism, this.flags, 0, null];
    const input = token ? bytesOf(token) : blank();
    const status = this.library.call('init_sec_context', ...request, input, null, output, null, null);
    this.isComplete = (status & CONTINUE) === 0;
    return this.library.take(output);
  }

  wrap(data: Buffer, { encrypts }: { encrypts: boolean }): Buffer {
    const output = blank();
    this.library.call('wrap', this.handle[0], Number(encrypts), 0, bytesOf(data), null, output);
    return this.library.take(output);
  }

  unwrap(data: Buffer): Buffer {
    const output = blank();
    const status = this.library.call('unwrap', this.handle[0], bytesOf(data), output, null, null);
    const plain = this.library.take(output);
    if (status !== 0) throw new Error('a message came twice, or out of order');
    return plain;
  }

  close(): void {
    if (this.handle[0]) this.library.call('delete_sec_context', this.handle, null);
  }
}
