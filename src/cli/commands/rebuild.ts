import { rebuild } from '../../operations/rebuild/rebuild.js';
import { cloneText } from '../../operations/report/results-text.js';
import { define, type AddCommand } from '../command.js';
import { settingsIn, withSetupOptions, type SetupFlags } from '../setup-options.js';
import { sourceOf } from '../source.js';

export const addRebuild: AddCommand = (program, invocation) => {
  const command = define(
    program,
    'rebuild [url]',
    "rebuild revbridge's metadata, or take over a clone of a mirror, or one by git-svn or hgsubversion",
    ['rebuild svn://svn.example.org/project', '-C old-git-svn-clone rebuild'],
  );
  withSetupOptions(command).action(async (source: string | undefined, flags: SetupFlags) => {
    const run = invocation();
    const settings = settingsIn(flags, { svn: { url: source && sourceOf(source, run).url } }, run);
    await run.show(await rebuild({ place: run.clone().place, settings }, run.context), (result) =>
      cloneText(result, 'Rebuilt the state'),
    );
  });
};
