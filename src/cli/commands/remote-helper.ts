import fs from 'node:fs';
import path from 'node:path';
import type { AddCommand } from '../command.js';
import { EXIT } from '../exit-codes.js';

/** What Git starts as `git-remote-svn`. */
export const addRemoteHelper: AddCommand = (program, invocation) => {
  program.command('remote-helper <remote> [url]', { hidden: true }).action(async (remote: string, url = remote) => {
    const [{ flagsInGitConfig }, { HelperRemote }, { RemoteHelper }] = await Promise.all([
      import('../git/helper-settings.js'),
      import('../git/helper-remote.js'),
      import('../git/remote-helper.js'),
    ]);
    const flags = await flagsInGitConfig();
    const { config, username } = flags;
    Object.assign(invocation().options, { config, username });
    invocation().context.username = username;
    try {
      await new RemoteHelper(await HelperRemote.open(remote, url as string, flags, invocation()), invocation()).serve();
    } catch (error) {
      // A `git clone` that fails says why, and deletes the repository before the helper has ended.
      const { GIT_DIR } = process.env;
      if (GIT_DIR === undefined || fs.existsSync(path.join(GIT_DIR, 'HEAD'))) throw error;
      process.exitCode = EXIT.failed;
    } finally {
      process.stdin.destroy();
    }
  });
};
