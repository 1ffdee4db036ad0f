// SSPI, which is what Windows has in place of GSSAPI. Structures are laid out by hand, for 64-bit programs.
import { copyOut, loadFfi, type Ffi } from '../../base/system/ffi.js';
import type { Logon, Mechanism, Principal, SecurityContext } from './context.js';

const OUTBOUND = 2;
const NATIVE_ORDER = 0x10;
const CONNECTION = 0x800;
/** Mutual proof, detection of replays and gaps, confidentiality and integrity. */
const PROTECTED = 0x1001e;
const SIZES = 0;
const SIGN_ONLY = 0x80000001;
const [DATA, TOKEN, PADDING, STREAM] = [1, 2, 9, 10];
const LONGEST_TOKEN = 65_535;
const HANDLE = 16;
const ROW = 16;
const REASONS: Record<string, string | undefined> = {
  80090303: 'the domain does not know the server by that name',
  80090305: 'the system lacks that kind of login',
  '8009030c': 'the logon was denied',
  '8009030e': 'there are no credentials',
  80090311: 'no domain controller answered',
};

const FUNCTIONS = {
  AcquireCredentialsHandleW: 'void *, str16, uint32_t, void *, void *, void *, void *, void *, void *',
  InitializeSecurityContextW:
    'void *, void *, str16, uint32_t, uint32_t, uint32_t, void *, uint32_t, void *, void *, void *, void *',
  QueryContextAttributesW: 'void *, uint32_t, void *',
  EncryptMessage: 'void *, uint32_t, void *, uint32_t',
  DecryptMessage: 'void *, void *, uint32_t, void *',
  DeleteSecurityContext: 'void *',
  FreeCredentialsHandle: 'void *',
};

class SspiLibrary {
  readonly ffi = loadFfi();
  private readonly functions = new Map<string, (...args: unknown[]) => number>();

  constructor() {
    const library = this.ffi.load('secur32.dll');
    for (const [name, parameters] of Object.entries(FUNCTIONS))
      this.functions.set(name, library.func(`int32_t ${name}(${parameters})`));
  }

  call(name: keyof typeof FUNCTIONS, ...args: unknown[]): number {
    const status = this.functions.get(name)!(...args);
    const code = (status >>> 0).toString(16);
    if (status < 0) throw new Error(`${REASONS[code] ?? `${name} failed`} (0x${code})`);
    return status;
  }
}

/** A SecBufferDesc with its SecBuffers. */
class Parts {
  readonly header: Buffer;

  constructor(
    private readonly ffi: Ffi,
    private readonly parts: [type: number, data: Buffer][],
  ) {
    this.header = Buffer.alloc(ROW * (parts.length + 1));
    this.header.writeUInt32LE(parts.length, 4);
    this.header.writeBigUInt64LE(ffi.address(this.header) + BigInt(ROW), 8);
    for (const [index, [type, data]] of parts.entries()) {
      const at = ROW * (index + 1);
      this.header.writeUInt32LE(data.length, at);
      this.header.writeUInt32LE(type, at + 4);
      if (data.length > 0) this.header.writeBigUInt64LE(ffi.address(data), at + 8);
    }
  }

  /** What a part holds after a call, which may have moved it into another. */
  read(index: number): Buffer {
    const at = ROW * (index + 1);
    return copyOut(this.ffi, this.header.readBigUInt64LE(at + 8), this.header.readUInt32LE(at));
  }

  readAll(): Buffer {
    return Buffer.concat(this.parts.map((_, index) => this.read(index)));
  }
}

let loaded: SspiLibrary | undefined;

export function sspiLogon(mechanism: Mechanism, { service, host }: Principal): Logon {
  const library = (loaded ??= new SspiLibrary());
  return {
    begin: ({ protects }) =>
      new SspiContext(library, mechanism, `${service}/${host}`, protects ? PROTECTED : CONNECTION),
  };
}

class SspiContext implements SecurityContext {
  isComplete = false;
  private readonly credentials = Buffer.alloc(HANDLE);
  private handle: Buffer | null = null;

  constructor(
    private readonly library: SspiLibrary,
    mechanism: Mechanism,
    private readonly target: string,
    private readonly flags: number,
  ) {
    const unused = [null, null, null, null];
    library.call('AcquireCredentialsHandleW', null, mechanism, OUTBOUND, ...unused, this.credentials, Buffer.alloc(8));
  }

  step(token?: Buffer): Buffer {
    const input = token && this.parts([TOKEN, token]);
    const output = this.parts([TOKEN, Buffer.alloc(LONGEST_TOKEN)]);
    const next = this.handle ?? Buffer.alloc(HANDLE);
    const request = [this.credentials, this.handle, this.target, this.flags, 0, NATIVE_ORDER, input?.header ?? null, 0];
    const results = [next, output.header, Buffer.alloc(4), Buffer.alloc(8)];
    this.isComplete = this.library.call('InitializeSecurityContextW', ...request, ...results) === 0;
    this.handle = next;
    return output.read(0);
  }

  wrap(data: Buffer, { encrypts }: { encrypts: boolean }): Buffer {
    const sizes = Buffer.alloc(16);
    this.library.call('QueryContextAttributesW', this.handle, SIZES, sizes);
    const [block, trailer] = [8, 12].map((at) => Buffer.alloc(sizes.readUInt32LE(at)));
    const message = this.parts([TOKEN, trailer], [DATA, Buffer.from(data)], [PADDING, block]);
    this.library.call('EncryptMessage', this.handle, encrypts ? 0 : SIGN_ONLY, message.header, 0);
    return message.readAll();
  }

  unwrap(data: Buffer): Buffer {
    const message = this.parts([STREAM, Buffer.from(data)], [DATA, Buffer.alloc(0)]);
    this.library.call('DecryptMessage', this.handle, message.header, 0, Buffer.alloc(4));
    return message.read(1);
  }

  close(): void {
    if (this.handle) this.library.call('DeleteSecurityContext', this.handle);
    this.library.call('FreeCredentialsHandle', this.credentials);
  }

  private parts(...parts: [type: number, data: Buffer][]): Parts {
    return new Parts(this.library.ffi, parts);
  }
}
