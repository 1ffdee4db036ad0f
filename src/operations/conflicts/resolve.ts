import { type Bytes, fromText, toText } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { BridgeError, hasCode } from '../../base/errors.js';
import { isWithin, splitPath } from '../../base/paths.js';
import { shellWord } from '../../base/programs/shell-word.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { realTreeOf, writeRealTree } from '../../clone/graph.js';
import { fillTemplate, subjectOf } from '../../clone/settings/template.js';
import { setSettling } from '../../clone/state/transitions.js';
import { Workspace } from '../../clone/workspace.js';
import { type DirNode, withNodes } from '../../objects/trees/tree.js';
import type { CommitId } from '../../vcs/commit.js';
import type { HandMerge } from '../../vcs/hand-merge.js';
import type { LocalHeads } from '../../vcs/refs.js';
import { assertOptions } from '../options.js';
import type { Waiting } from '../waiting.js';
import { unifiedDiff } from './comparison.js';
import { commitOf, type ConflictReport, conflictsIn, recordOf } from './conflicts.js';
import { type Keep, settle } from './settle.js';
import { handMergeOf, pastOf } from './versions.js';

export interface ResolveOptions {
  /** From the branch root: a conflict's path, its copy, or a directory above either. The first that has any counts. */
  paths: string[];
  /** One of `keep` and `merge` is needed. */
  keep?: Keep;
  /** Whether to open the files for merging by hand, and leave the commit to the person. */
  merge?: boolean;
  /** The commit's message. */
  message?: string;
  /** By default the one that is checked out, or in a bare clone the only one with such conflicts. */
  branch?: string;
  dryRun?: boolean;
  /** Whether a dry run gives the differences that it would make. */
  diff?: boolean;
}

export interface Resolution {
  branch: string;
  /** The new commit; the branch's head where none was made. */
  commit: string;
  resolved: ConflictReport[];
  /** Those that were opened for merging by hand. */
  merging: ConflictReport[];
  /** The paths of those that no merge tool has finished. */
  unfinished?: string[];
  /** The command that abandons the merge by hand, in the root of the working tree. */
  abandon?: string;
  waiting: Waiting[];
  dryRun: boolean;
  diff?: string;
}

/** Commits a choice on the local branch and removes the copies, or begins a merge by hand. The next sync sends the commit. */
export async function resolve(clone: CloneRef, options: ResolveOptions, context: Context): Promise<Resolution> {
  const { keep, merge, message, dryRun = false } = options;
  if (merge ? keep !== undefined : keep !== 'current' && keep !== 'found')
    throw new BridgeError(
      'usage',
      'There is nothing to keep.',
      'Give one of --keep current, --keep found and --merge.',
    );
  if (merge && message !== undefined)
    throw new BridgeError('usage', 'With --merge, you make the commit yourself.', 'Leave out the message.');
  assertOptions(options);
  let merges: HandMerge[] = [];
  const resolution = await Workspace.use(
    clone,
    dryRun ? 'rehearse' : 'write',
    context,
    async (workspace): Promise<Resolution> => {
      const { branch, head, chosen } = await select(workspace, options);
      const before = realTreeOf(workspace, head);
      // One file cannot hold two merges.
      if (!keep) for (const each of chosen) assertAlone(each, chosen);
      merges = keep ? [] : chosen.map((conflict) => handMergeOf(workspace, before, conflict));
      const after = keep
        ? settleAll(workspace, before, chosen, keep)
        : withNodes(
            before,
            merges.flatMap(
              ({ path, copy, marked }) =>
                [
                  [path, marked],
                  [copy, undefined],
                ] as const,
            ),
          );
      const result = {
        branch,
        commit: head,
        resolved: keep ? chosen : [],
        merging: keep ? [] : chosen,
        waiting: [],
        dryRun,
      };
      if (dryRun) return options.diff ? { ...result, diff: unifiedDiff(before, after) } : result;
      if (keep) return commitChoice(workspace, result, after, options);
      const { handMerges } = workspace.target.workingTree!;
      await handMerges.begin(merges);
      return { ...result, unfinished: chosen.map(({ path }) => path), abandon: handMerges.abandonCommand(merges) };
    },
  );
  if (merges.length === 0 || dryRun || !context.mayStartTools) return resolution;
  // A person may take hours over it, so the clone is not held meanwhile.
  return Workspace.use(clone, 'read', context, async ({ target }) => {
    const unfinished: string[] = [];
    for (const each of merges)
      if (!(await target.workingTree!.handMerges.runTool(each))) unfinished.push(toText(each.path));
    return { ...resolution, unfinished };
  });
}

function settleAll(workspace: Workspace, before: DirNode, chosen: ConflictReport[], keep: Keep): DirNode {
  return chosen.reduce((tree, each) => {
    try {
      return settle(tree, pastOf(workspace, each), recordOf(workspace, each), keep);
    } catch (error) {
      if (hasCode(error, 'usage')) assertAlone(each, chosen);
      throw error;
    }
  }, before);
}

function assertAlone({ path }: ConflictReport, chosen: ConflictReport[]): void {
  const open = chosen.filter((each) => each.path === path);
  if (open.length === 1) return;
  const copies = open.map(({ found, revision }) => `${found} (r${revision})`).join(', ');
  throw new BridgeError(
    'usage',
    `${open.length} conflicts are open at ${path}, and cannot be settled together that way. Their copies are ${copies}.`,
    `Choose one by its copy, as in \`revbridge resolve ${shellWord(open.at(-1)!.found)}\` with --keep or --merge. \`revbridge conflicts\` shows each.`,
  );
}

async function select(
  workspace: Workspace,
  options: ResolveOptions,
): Promise<{ branch: string; head: CommitId; chosen: ConflictReport[] }> {
  const heads = headsToResolveOn(await workspace.localHeads());
  const chosen = choose(workspace, conflictsIn(workspace, 0, heads), options);
  const { branch } = chosen[0];
  const head = heads.get(fromText(branch));
  if (!head || !chosen.every((conflict) => workspace.ancestry.reaches([head], commitOf(workspace, conflict)!)))
    throw new BridgeError(
      'usage',
      `The local branch ${branch} is missing, or does not have these conflicts yet.`,
      'Check it out and run `revbridge sync` first.',
    );
  if (options.merge && workspace.target.workingTree?.branch() !== fromText(branch))
    throw new BridgeError(
      'usage',
      `A merge by hand needs a working tree on ${branch}.`,
      'Check it out, or use --keep.',
    );
  return { branch, head, chosen };
}

function headsToResolveOn({ heads, settling }: LocalHeads): Map<Bytes, CommitId> {
  return new Map([...heads, ...settling]);
}

async function commitChoice(
  workspace: Workspace,
  resolution: Resolution,
  after: DirNode,
  options: ResolveOptions,
): Promise<Resolution> {
  const { history, state, target, settings } = workspace;
  const { branch, commit: from, resolved } = resolution;
  const name = fromText(branch);

  const what = resolved.length > 1 ? `${resolved.length} conflicts` : 'a conflict';
  const usual = `Settle ${what} with the ${options.keep} version\n\n${resolved.map(({ path }) => path).join('\n')}`;
  // The fields are those of the local commit that clashed, which is likely to name the ticket.
  const { commit: id, localAuthor: author } = resolved.at(-1)!;
  const subject = subjectOf(
    history.readCommit(history.hasCommit(id) ? id : commitOf(workspace, resolved.at(-1)!)!).message,
  );
  const commit = await history.writeLocalCommit(name, {
    tree: writeRealTree(workspace, from, after),
    parents: [from],
    time: Math.floor(Date.now() / 1000),
    message:
      options.message ?? fillTemplate(settings.messages?.resolve, { message: usual, subject, author, id, branch }),
  });
  const line = state.lineNamed({ kind: 'branch', name })!;
  if (!target.workingTree) setSettling(line, [...(line.local.settling ?? []), commit]);
  await workspace.checkpoint();
  const obstacle = (await target.refs.moveBranches([{ name, from, to: commit }])).get(name);
  // Where the commit itself moves its branch, only the working tree is left behind.
  const isSettled = !obstacle || headsToResolveOn(await workspace.localHeads()).get(name) === commit;
  const waiting = obstacle ? [{ branch, ...workspace.explain(obstacle, line) }] : [];
  return { ...resolution, commit, resolved: isSettled ? resolved : [], waiting };
}

function choose(workspace: Workspace, all: ConflictReport[], { paths, branch }: ResolveOptions): ConflictReport[] {
  const { workingTree } = workspace.target;
  const name = branch ?? (workingTree && toText(workingTree.branch() ?? ''));
  const open = all.filter((conflict) => conflict.open && conflict.branch === (name ?? conflict.branch));
  const matching = (given: string): ConflictReport[] =>
    open.filter(({ path, found }) =>
      [path, found].some((each) =>
        isWithin(
          each,
          splitPath(given)
            .filter((step) => step !== '.')
            .join('/'),
        ),
      ),
    );
  const chosen = paths.map(matching).find((found) => found.length > 0);
  if (!chosen)
    throw new BridgeError(
      'usage',
      `No conflict is open at ${paths.at(-1)}${name ? ` on ${name}` : ''}.`,
      'See `revbridge conflicts`.',
    );
  if (chosen.some((conflict) => conflict.branch !== chosen[0].branch))
    throw new BridgeError('usage', 'Several branches have conflicts there.', 'Name one with --branch.');
  return chosen;
}
