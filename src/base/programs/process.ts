// The one place that starts other programs, always from an argument list.
import { type ChildProcessWithoutNullStreams, spawn, spawnSync } from 'node:child_process';
import { BridgeError, interrupted, messageOf, systemCode, throwIfInterrupted } from '../errors.js';
import { commandLine } from './batch-files.js';
import { guardedEnvironment, locate } from './programs.js';

export interface ProcessOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  detached?: boolean;
  /** Leaves it the user's search paths, for their own hooks. The program itself is found as any other. */
  runsHooks?: boolean;
}

export interface RunOptions extends ProcessOptions {
  input?: Buffer;
  /** In milliseconds. */
  timeout?: number;
  signal?: AbortSignal;
}

export interface Finished {
  status: number;
  stdout: Buffer;
  stderr: string;
}

export function start(
  command: string,
  args: string[],
  { env = process.env, runsHooks, ...options }: ProcessOptions = {},
): ChildProcessWithoutNullStreams {
  const guarded = guardedEnvironment(env);
  const line = commandLine(locate(command, guarded), args);
  const child = spawn(line.file, line.args, {
    ...line.options,
    ...options,
    env: runsHooks ? env : guarded,
    windowsHide: true,
  });
  // A program that stops reading is judged by its exit status, not by the broken pipe.
  child.stdin.on('error', () => {});
  return child;
}

/** Runs a program to its end. Rejects only if it could not be started, took too long or was interrupted. */
export function run(
  command: string,
  args: string[],
  { input, timeout, signal, ...options }: RunOptions = {},
): Promise<Finished> {
  return new Promise((resolve, reject) => {
    throwIfInterrupted(signal);
    const child = start(command, args, options);
    const stdout: Buffer[] = [];
    const stderr: Buffer[] = [];
    const end = (): void => (clearTimeout(timer), signal?.removeEventListener('abort', abort));
    const fail = (error: Error): void => {
      end();
      child.kill();
      for (const stream of [child.stdout, child.stderr]) stream.destroy();
      reject(error);
    };
    const abort = (): void => fail(interrupted());
    const timer =
      timeout &&
      setTimeout(
        () =>
          fail(
            new BridgeError(
              'connection',
              `${command} took more than ${timeout / 1000} s.`,
              'Run it by hand to see why.',
            ),
          ),
        timeout,
      );
    signal?.addEventListener('abort', abort);
    child.stdout.on('data', (chunk: Buffer) => stdout.push(chunk));
    child.stderr.on('data', (chunk: Buffer) => stderr.push(chunk));
    child.on('error', (error) => fail(cannotStart(command, error)));
    child.on('close', (status) => {
      end();
      resolve({ status: status ?? -1, stdout: Buffer.concat(stdout), stderr: Buffer.concat(stderr).toString().trim() });
    });
    child.stdin.end(input);
  });
}

/** The same for a caller that cannot wait for a promise. */
export function runNow(command: string, args: string[], timeout: number, given = process.env): Finished {
  const env = guardedEnvironment(given);
  const line = commandLine(locate(command, env), args);
  const { status, stdout, stderr, error } = spawnSync(line.file, line.args, {
    ...line.options,
    env,
    timeout,
    windowsHide: true,
  });
  if (error) throw cannotStart(command, error);
  return { status: status ?? -1, stdout, stderr: stderr.toString().trim() };
}

/** Lets a program use the person's terminal, and gives its status. What it prints goes to stderr, apart from any result. */
export function runAttached(
  command: string,
  args: string[],
  { cwd, env = process.env }: ProcessOptions,
): Promise<number> {
  const guarded = guardedEnvironment(env);
  return new Promise((resolve, reject) => {
    const line = commandLine(locate(command, guarded), args);
    spawn(line.file, line.args, { ...line.options, cwd, env: guarded, stdio: [0, 2, 2] })
      .on('error', (error) => reject(cannotStart(command, error)))
      .on('close', (status) => resolve(status ?? -1));
  });
}

export function cannotStart(command: string, error: unknown): BridgeError {
  const cause = systemCode(error) === 'ENOENT' ? 'it was not found' : messageOf(error);
  return new BridgeError('unsupported', `Cannot run ${command}: ${cause}.`, `Install ${command} and put it on PATH.`);
}
