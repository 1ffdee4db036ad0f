import type { AddCommand } from '../command.js';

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
    } finally {
      process.stdin.destroy();
    }
  });
};
