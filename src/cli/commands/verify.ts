import { verifyText } from '../../operations/report/results-text.js';
import { verify } from '../../operations/verify/verify.js';
import { define, type AddCommand } from '../command.js';
import { EXIT } from '../exit-codes.js';

export const addVerify: AddCommand = (program, invocation) => {
  define(program, 'verify', 'compare the newest commits with the server', ['verify', 'verify --all'])
    .option('--all', 'every commit')
    .action(async (flags: { all?: boolean }) => {
      const run = invocation();
      const result = await verify(run.clone(), flags, run.context);
      await run.show(result, verifyText);
      if (result.differences.length > 0) process.exitCode = EXIT.failed;
    });
};
