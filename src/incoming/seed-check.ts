// A seed is not trusted. Before anything builds on one of its branches or tags, that is held against the server.
import type { Bytes } from '../base/bytes.js';
import { toText } from '../base/bytes.js';
import type { Content } from '../base/content/content.js';
import { digestOf } from '../base/content/content.js';
import { BridgeError, messageOf, systemCode } from '../base/errors.js';
import { joinPath, nameOf } from '../base/paths.js';
import type { CloneParts } from '../clone/parts.js';
import type { MapEntry } from '../clone/state/state.js';
import type { SvnDir, SvnNode } from '../clone/state/svn-node.js';
import { setSeed } from '../clone/state/transitions.js';
import { expectedIn } from '../clone/translate/expected-files.js';
import { HeldFiles } from '../clone/translate/held-files.js';
import { countOf } from '../clone/translate/tree-rules.js';
import { EMPTY_TREE } from '../objects/object.js';
import type { TreeNode } from '../objects/trees/tree.js';
import { asDir, asFile, storedTree } from '../objects/trees/tree.js';
import type { CopySource } from '../svn/editor.js';
import { hasSameProps } from '../svn/editor.js';
import type { TreeListing } from '../svn/reading.js';
import { listTree } from '../svn/reading.js';
import type { Session } from '../svn/session.js';
import { isLinkText } from '../svn/special.js';
import type { CommitId } from '../vcs/commit.js';

const MOST_REMEMBERED = 100;

export class SeedCheck {
  private readonly checked: Set<CommitId>;
  private readonly held: HeldFiles;

  constructor(private readonly clone: CloneParts) {
    this.checked = new Set(clone.state.head.seed?.checked);
    this.held = new HeldFiles(clone.history.objects);
  }

  /** The branch or tag that a place lies in, if that is as the seed had it and has yet to be checked. */
  unchecked(place: CopySource): CopySource | undefined {
    const { state } = this.clone;
    const seeded = state.head.seed?.revision ?? -1;
    const holder = seeded < 0 ? undefined : state.holderOf(place);
    if (!holder || this.checked.has(holder.commit)) return undefined;
    const isLater = (entry: MapEntry): boolean =>
      entry.revision > seeded && entry.revision <= place.revision && state.head.lines[entry.line].path === holder.path;
    return state.entriesOf(holder.commit).some(isLater) ? undefined : { path: holder.path, revision: place.revision };
  }

  /** Throws if the seed has it otherwise than the server. */
  async assertSound(session: Session, place: CopySource): Promise<void> {
    const line = this.unchecked(place);
    const problem = line && (await this.problemIn(session, line));
    if (problem)
      throw new BridgeError(
        'wrong-repository',
        `The clone's seed differs from Subversion: ${problem}. Nothing was built on it.`,
        'Clone again with --no-seed, or set svn.seed to false for a mirror, and tell whoever keeps the seed.',
      );
  }

  /** The first difference, in words. `place` is the root of a branch or tag. */
  async problemIn(session: Session, place: CopySource): Promise<string | undefined> {
    const { state, history, rules } = this.clone;
    const { path: root, revision } = place;
    const listing = await listTree(session, root, revision, (name) => rules.target.refuses(name, 'directory'));
    const expected = await expectedIn(session, { root, revision, listing, place: '' }, rules);
    const at = (inner: Bytes, problem: string): string => `/${toText(joinPath(root, inner))}@${revision} ${problem}`;
    try {
      const dir = state.nodeAt(root, revision) as SvnDir;
      const line = state.lineAt(root);
      const tree = history.treeOf(dir.commit);
      if (line && line.revision <= revision && line.alive && (line.join?.over ?? line.commit) !== dir.commit)
        return at('', 'has two commits');
      // A changeset that was pushed may have a file of tags besides.
      const { tagsFile } = rules.target;
      const own =
        tagsFile && tree.id !== dir.tree
          ? history.objects.editTree(tree.id!, new Map([[tagsFile, undefined]]))
          : tree.id!;
      const ownTree = storedTree(history.objects, own);
      for (const [inner, problem] of this.held.compare(ownTree, expected, rules)) return at(inner, problem);
      for (const inner of this.differing(dir, '', ownTree, listing)) return at(inner, 'is not as Subversion has it');
      for (const inner of [...listing.files.keys(), ...listing.directories.keys()]) return at(inner, 'is missing');
      this.checked.add(dir.commit!);
      setSeed(state.head, { ...state.head.seed!, checked: [...this.checked].slice(-MOST_REMEMBERED) });
      return undefined;
    } catch (error) {
      // Whatever cannot be read is a fault of the seed, unless the disk has failed.
      if (systemCode(error)?.match(/^E[A-Z]+$/)) throw error;
      return at('', `cannot be read (${messageOf(error)})`);
    }
  }

  /** The paths at which the state's nodes differ from the listing, which is used up, or from the commit's tree. */
  private *differing(node: SvnNode, path: Bytes, tree: TreeNode | undefined, listing: TreeListing): Generator<Bytes> {
    const { state, history, rules } = this.clone;
    const { nodes } = state;
    if (node.kind === 'file') {
      const theirs = listing.files.get(path);
      const isInTree =
        tree?.id === node.blob && asFile(tree)?.mode !== 'symlink' && !rules.sharedFiles.includes(nameOf(path));
      const text = (): Content => history.objects.read(node.blob);
      const link = theirs?.props.has('svn:special') && isLinkText(text()) ? (tree?.id ?? node.link) : undefined;
      const isSame = theirs?.md5 === node.md5 && hasSameProps(theirs.props, nodes.props(node)) && link === node.link;
      if (!isSame || node.lfs || (!isInTree && digestOf('md5', text()) !== node.md5)) yield path;
      return void listing.files.delete(path);
    }
    const props = listing.directories.get(path);
    listing.directories.delete(path);
    if (!props || !hasSameProps(props, nodes.props(node)) || node.tree !== (tree?.id ?? EMPTY_TREE)) yield path;
    const entries = [...nodes.entries(node)];
    const directories = entries.flatMap(([, child]) => (child.kind === 'directory' ? [child] : []));
    for (const tally of ['externals', 'ignores'] as const)
      if (node[tally] !== directories.reduce((sum, child) => sum + child[tally], countOf(nodes.props(node), tally)))
        yield path;
    for (const [name, child] of entries)
      if (child.kind === 'file' || !rules.target.refuses(name, 'directory'))
        yield* this.differing(child, joinPath(path, name), asDir(tree)?.entries().get(name), listing);
  }
}
