import path from 'node:path';
import { BridgeError } from '../errors.js';

export interface CommandLine {
  file: string;
  args: string[];
  options?: { windowsVerbatimArguments: true };
}

/** How to start a program. On Windows a batch file needs cmd.exe, which must find nothing to act on in the arguments. */
export function commandLine(file: string, args: string[]): CommandLine {
  if (process.platform !== 'win32' || !/\.(cmd|bat)$/i.test(file)) return { file, args };
  if (/["\r\n]|%.*%/s.test([file, ...args].join(' ')))
    throw new BridgeError(
      'unsupported',
      `Cannot run ${file}: a batch file cannot safely be given quotes, line breaks or more than one "%".`,
      'Name the program that it starts in its place.',
    );
  const words = [file, ...args].map((word) => `"${word.replace(/\\+$/, '$&$&')}"`);
  return {
    file: path.join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'cmd.exe'),
    args: ['/d', '/v:off', '/s', '/c', `"${words.join(' ')}"`],
    options: { windowsVerbatimArguments: true },
  };
}
