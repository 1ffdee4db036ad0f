// Judges every exchange with Subversion by what svnadmin, git and hg say. It shares no code with the bridge, and takes
// its word only for which commit stands for which revision, and which commits a revision carries.
import { isDeepStrictEqual as same } from 'node:util';
import { Ancestry } from './ancestry.js';
import {
  BRANCHES,
  identityOf,
  isForbidden,
  isStamp,
  withoutStamps,
  linesAtPaths,
  linesOf,
  PRIVATE_MARK,
  workPaths,
} from './marks.js';
import { byIdentity, mergeBases, problemWithMerge } from './merge-rules.js';
import { Revisions } from './revisions.js';

export const TICKET = /T-\d/;
/** Each commit that a person makes has its number in its message. */
const COMMIT_NUMBER = /\bcommit #\d+/g;
/** A merged revision is named with its subject, which is that of a commit that may have come by another way. */
const MERGED_REVISION = /^\* .*commit #\d+ \((r\d+), .*\)$/gm;
const CONFLICT_IN_LOG = /^ {2}\w+\/\w+ (\S+): .* (found\/\S+)$/gm;

function demand(condition, problem) {
  if (!condition) throw new Error(problem);
}

export class Oracle {
  /** Lines that a person has brought back, by a revert, a restore or a merge. Only these may arrive again. */
  revived = new Set();
  #commitFiles = new Map();
  /** A repository that has each commit. A merge base may be one that the sender knows only as part of a revision. */
  #holders = new Map();
  /** The commits that each repository has. */
  #held = new Map();
  /** For each branch, the commits, paths and lines that it has had. */
  #arrived = Object.fromEntries(BRANCHES.map((branch) => [branch, new Set()]));

  constructor(repository, tally) {
    this.revisions = new Revisions(repository);
    this.ancestry = new Ancestry(this.revisions);
    this.tally = tally;
  }

  /** Takes in what a member has, and which revisions its commits stand for. */
  async meet(member) {
    this.#readGraph(member.tool);
    this.ancestry.addMap(await member.map());
  }

  /** Has a member send, and throws if a promise is broken. `namesakes` are its private branches that must wait. */
  async watch(member, { killAt, namesakes }) {
    const { tool } = member;
    const before = this.revisions.youngestOnDisk();
    const heads = tool.heads();
    const report = await member.send({ killAt });
    const news = this.revisions.update();
    for (const revision of news.filter(({ number }) => number <= before)) this.#noteLines(revision);
    const sent = news.filter(({ number }) => number > before);
    if (report) await this.meet(member);
    // A killed hg may have left its transaction open, but the history that was there can be read.
    else this.#readGraph(tool);
    // The second release copies the lists in a commit's message into its own log, and lists another clone's commit for
    // a revision as merged. So its revisions are judged by their files and ids alone.
    const trustsLogs = !member.build;
    for (const revision of sent) this.#checkRevision(revision, { trustsLogs });
    if (report) this.#checkWaiting(tool, heads, report, namesakes);
    const moved = report && tool.heads();
    for (const branch of BRANCHES) {
      const own = sent.filter(({ branches }) => branches.has(branch));
      const isDone = report && !report.waiting.some((waiting) => waiting.branch === tool.nameOf(branch));
      const reached = isDone ? heads[branch] : own.at(-1)?.props['revbridge:commit'];
      const conflicts = this.#conflictsIn(own, report, { trustsLogs });
      if (reached) this.#checkMerge(tool, branch, reached, own, conflicts);
      if (report) demand(this.ancestry.descends(moved[branch], heads[branch]), `promise 4: ${branch} was rewritten`);
      if (isDone) this.demandLevel(member, branch, moved[branch]);
    }
    return { report, sent };
  }

  demandLevel({ name, tool }, branch, head) {
    const isLevel = same(this.#filesOf(tool, head), this.revisions.files(branch));
    demand(isLevel, `nothing waits, but ${name} does not have Subversion's ${branch}`);
  }

  #readGraph(tool) {
    const rows = tool.graph();
    this.ancestry.addCommits(rows);
    for (const [commit] of rows) this.#holders.set(commit, tool);
    this.#held.set(tool, new Set(rows.map(([commit]) => commit)));
  }

  #filesOf(tool, commit) {
    if (!this.#commitFiles.has(commit)) this.#commitFiles.set(commit, withoutStamps(tool.files(commit)));
    return this.#commitFiles.get(commit);
  }

  /** Gives the lines that the revision brought, and that its branch had had before. */
  #noteLines({ number, branches }) {
    return BRANCHES.filter((branch) => branches.has(branch)).flatMap((branch) => {
      const arrived = this.#arrived[branch];
      const [old, files] = [number - 1, number].map((at) => this.revisions.files(branch, at));
      const [before, after] = [old, files].map(linesAtPaths);
      // A file that Subversion deleted and the local side renamed stays, under a name that the branch never had.
      const present = new Set(workPaths(old).map((path) => identityOf(old[path])));
      const renamed = workPaths(files).filter((path) => !arrived.has(path) && !present.has(identityOf(files[path])));
      const rescued = new Set(renamed.flatMap((path) => linesOf(files[path])));
      const again = [...after].filter((line) => !before.has(line) && arrived.has(line) && !rescued.has(line));
      for (const each of [...after, ...workPaths(files)]) arrived.add(each);
      return again;
    });
  }

  #checkRevision(revision, { trustsLogs }) {
    const { number, props, files, branches } = revision;
    const [branch] = branches;
    const secret = PRIVATE_MARK.exec(JSON.stringify([files, props]));
    demand(!secret, `promise 6: ${secret} is in r${number}`);
    demand(branches.size === 1 && BRANCHES.includes(branch), `promise 6: r${number} went to ${[...branches]}`);
    const ids = `${props['revbridge:commit']} ${props['revbridge:covers'] ?? ''}`.match(/[0-9a-f]{40}/g);
    const merged = [...props['svn:log'].matchAll(MERGED_REVISION)].map(([, name]) => name);
    const numbers = props['svn:log'].replace(MERGED_REVISION, '').match(COMMIT_NUMBER) ?? [];
    for (const commit of new Set([...ids, ...merged, ...numbers])) {
      const isNew = !this.#arrived[branch].has(commit) || (!trustsLogs && !ids.includes(commit));
      demand(isNew, `promise 8: r${number} sends ${commit} to ${branch} again`);
      this.#arrived[branch].add(commit);
    }
    const again = this.#noteLines(revision).find((line) => /m\d+$/.test(line) && !this.revived.has(line));
    demand(!again, `promise 8: r${number} brings "${again}" to ${branch} again`);
  }

  #checkWaiting(tool, heads, { status, waiting }, namesakes) {
    demand(status === (waiting.length > 0 ? 3 : 0), `exit code ${status}, with ${waiting.length} waiting`);
    for (const name of namesakes)
      demand(
        waiting.some(({ branch }) => branch === name),
        `promise 6: nothing says that the private ${name} waits`,
      );
    for (const { branch: name, code, reason } of waiting) {
      const head = heads[BRANCHES.find((branch) => tool.nameOf(branch) === name)];
      const isRight = head
        ? code === 'hook-refused' && this.#offends(tool, head)
        : code === 'not-following' && namesakes.includes(name);
      demand(isRight, `promise 7: ${name} waits without cause: ${code}: ${reason}`);
      this.tally(code);
    }
  }

  /** Whether a branch still breaks a rule, with all its commits taken together. */
  #offends(tool, head) {
    return Object.keys(this.#filesOf(tool, head)).some(isForbidden) || !TICKET.test(tool.messageOf(head));
  }

  /** The conflicts that the logs name. A run that lived must have reported them too. */
  #conflictsIn(revisions, report, { trustsLogs }) {
    const isReported = (found) => !report || report.conflicts.some((conflict) => conflict.found === found);
    const named = revisions.flatMap(({ props }) => [...props['svn:log'].matchAll(CONFLICT_IN_LOG)]);
    return named
      .filter(([, path, found]) => !isStamp(path) && (trustsLogs || isReported(found)))
      .map(([, path, found]) => {
        demand(isReported(found), `promise 5: the run did not report the conflict at ${path}`);
        this.tally('conflict');
        return { path, found };
      });
  }

  /** `commit` is the local side: the head, or as far as a run got that was killed or refused. */
  #checkMerge(tool, branch, commit, sent, conflicts) {
    const before = this.revisions.newest(branch, (sent[0]?.number ?? Infinity) - 1).number;
    const graph = this.ancestry.asOf(sent.length > 0 ? sent[0].number - 1 : this.revisions.youngest);
    const bases = graph.bases([graph.nodeOf(commit)], [before]);
    const trees = {
      base: this.#baseTree(tool, graph, bases),
      svn: byIdentity(this.revisions.files(branch, before)),
      local: byIdentity(this.#filesOf(tool, commit)),
      result: byIdentity(this.revisions.files(branch)),
    };
    const problem = problemWithMerge(trees, conflicts, this.tally);
    const names = bases.map((node) => (typeof node === 'number' ? `r${node}` : node.slice(0, 12)));
    demand(!problem, `${problem}\n  merging ${commit.slice(0, 12)} onto ${branch}@${before}, from ${names}`);
  }

  /** Several bases are merged from what the sender has, since the merge that a person made of them knew no more. */
  #baseTree(tool, graph, [first, ...others]) {
    const isKnown = (node) => typeof node === 'number' || this.#held.get(tool).has(node);
    const treeOf = (node) =>
      byIdentity(
        typeof node === 'number'
          ? this.revisions.files([...this.revisions.all[node].branches][0], node)
          : this.#filesOf(this.#holders.get(node), node),
      );
    return others.reduce((tree, other, index) => {
      const base = this.#baseTree(tool, graph, graph.bases([first, ...others.slice(0, index)], [other], isKnown));
      return mergeBases(base, tree, treeOf(other));
    }, treeOf(first));
  }
}
