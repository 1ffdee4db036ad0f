// A process that runs the bundled command once for each message, and answers with its status and output.
import { once } from 'node:events';
import { runProgram } from '../../dist/bin/program.js';

let output;
for (const name of ['stdout', 'stderr']) {
  process[name].write = (text) => {
    output[name] += text;
    return true;
  };
}

process.on('message', async ({ args, cwd }) => {
  output = { stdout: '', stderr: '' };
  process.chdir(cwd);
  // A run is over when a process of its own would exit, so one that leaves a socket or a child behind still hangs.
  process.channel.unref();
  await Promise.all([runProgram(args, new AbortController().signal), once(process, 'beforeExit')]);
  process.channel.ref();
  process.send({ status: process.exitCode ?? 0, signal: null, ...output });
  process.exitCode = undefined;
});
