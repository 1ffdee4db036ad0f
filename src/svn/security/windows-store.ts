import { copyOut, loadFfi } from '../../base/system/ffi.js';

const NO_DIALOGS = 1;

/** What Windows has encrypted for this user, or undefined if it was for another. */
export function unprotect(secret: Buffer): Buffer | undefined {
  const ffi = loadFfi();
  const decrypt = ffi
    .load('crypt32.dll')
    .func('int CryptUnprotectData(void *, void *, void *, void *, void *, uint32_t, void *)');
  // Each is a DATA_BLOB: a size, and a pointer.
  const input = Buffer.alloc(16);
  const output = Buffer.alloc(16);
  input.writeUInt32LE(secret.length);
  input.writeBigUInt64LE(ffi.address(secret), 8);
  if (!decrypt(input, null, null, null, null, NO_DIALOGS, output)) return undefined;
  const plain = copyOut(ffi, output.readBigUInt64LE(8), output.readUInt32LE());
  ffi.load('kernel32.dll').func('void LocalFree(void *)')(output.readBigUInt64LE(8));
  return plain;
}
