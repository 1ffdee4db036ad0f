// The one place that starts other programs, always from an argument list and never through a shell.
import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { BridgeError, messageOf, systemCode } from './errors.js';

export interface ProcessOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  detached?: boolean;
}

export interface RunOptions extends ProcessOptions {
  input?: Buffer;
}

export interface Finished {
  status: number;
  stdout: Buffer;
  stderr: string;
}

export function start(command: string, args: string[], options: ProcessOptions = {}): ChildProcessWithoutNullStreams {
  const child = spawn(command, args, { ...options, windowsHide: true });
  // A program that stops reading is judged by its exit status, not by the broken pipe.
  child.stdin.on('error', () => {});
  return child;
}

/** Runs a program to its end. Rejects only if it could not be started. */
export function run(command: string, args: string[], options: RunOptions = {}): Promise<Finished> {
  return new Promise((resolve, reject) => {
    const child = start(command, args, options);
    const stdout: Buffer[] = [];
    const stderr: Buffer[] = [];
    child.stdout.on('data', (chunk: Buffer) => stdout.push(chunk));
    child.stderr.on('data', (chunk: Buffer) => stderr.push(chunk));
    child.on('error', (error) => reject(cannotStart(command, error)));
    child.on('close', (status) =>
      resolve({ status: status ?? -1, stdout: Buffer.concat(stdout), stderr: Buffer.concat(stderr).toString().trim() }),
    );
    child.stdin.end(options.input);
  });
}

export function cannotStart(command: string, error: unknown): BridgeError {
  const cause = systemCode(error) === 'ENOENT' ? 'it was not found' : messageOf(error);
  return new BridgeError('unsupported', `Cannot run ${command}: ${cause}.`, `Install ${command} and put it on PATH.`);
}
