// Two Subversion writers and two DVCS writers against a scheduled mirror.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { GitClone } from '../support/clone.js';
import { HgClone } from '../support/hg-clone.js';
import { Hosted } from '../support/mirror.js';
import { ENV, fileWith, fresh, launch, revbridge, until } from '../support/sandbox.js';
import { test } from '../support/test.js';

const EACH = Number(process.env.COMMITS ?? 1000) / 4;
const SHARED = 8;
const LEAD = 4;
// chg is hg without the start-up time. Its server ends when the sandbox, and so its socket, is gone.
const env = { ...ENV, CHGSOCKNAME: fresh('socket') };
const run = (command, args, cwd) =>
  promisify(execFile)(command === 'hg' ? 'chg' : command, args, { cwd, env }).then(({ stdout }) => stdout.trim());

for (const Clone of [GitClone, HgClone]) {
  test(`${Clone.name}: ${EACH * 4} commits by four writers`, async (t) => {
    const hosted = await Hosted.create(
      Clone,
      Object.fromEntries(Array.from({ length: SHARED }, (_, index) => [`s${index}`, 'start\n'])),
    );
    const { repository, isGit } = hosted;
    const worker = hosted.worker();
    await worker.sync();
    const [started, pushed, written, memory] = [Date.now(), [], [], []];
    const daemon = launch([...worker.args, '--every', '1s', '--json']);
    const watch = setInterval(
      () =>
        memory.push(
          Number(/VmRSS:\s+(\d+)/.exec(fs.readFileSync(`/proc/${daemon.child.pid}/status`, 'utf8'))[1]) >> 10,
        ),
      2000,
    );
    t.teardown(() => {
      clearInterval(watch);
      daemon.child.kill('SIGKILL');
    });
    const change = (writer, index) => [
      index % 3 ? `${writer}-${index % 20}` : `s${index % SHARED}`,
      `${writer} ${index}\n`,
    ];

    async function inSubversion(writer) {
      for (let index = 0; index < EACH; await setTimeout(isGit ? 300 : 600)) {
        // On a slow machine these would be done before the others had begun, and nothing would clash.
        while (written.length > pushed.length + LEAD) await setTimeout(50);
        const [name, text] = change(writer, index);
        await run('svnmucc', ['-u', writer, '-m', text, 'put', fileWith(text), repository.at(`trunk/${name}`)]).then(
          () => index++ + written.push(text),
          () => {},
        );
      }
    }
    async function inClone(writer) {
      const person = hosted.person();
      const each = async (...commands) => {
        for (const command of commands) await run(person.vcs, command.split(' '), person.directory);
      };
      for (let index = 0; index < EACH; await setTimeout(150)) {
        await (isGit
          ? each('fetch -q', 'reset -q --hard origin/main')
          : each('pull -q', 'update -qC max(public()&branch(default))'));
        const [name, text] = change(writer, index);
        person.write({ [name]: text });
        await (isGit ? each('add -A', `commit -qm ${writer}`) : each(`commit -qAm ${writer}`));
        const commit = await run(
          person.vcs,
          isGit ? ['rev-parse', 'HEAD'] : ['log', '-r.', '-T{node}'],
          person.directory,
        );
        await (isGit ? each('push -q') : each('push -qr.')).then(
          () => index++ + pushed.push(commit),
          () => {},
        );
      }
    }
    await Promise.all([inSubversion('sa'), inSubversion('sb'), inClone('da'), inClone('db')]);
    const runs = () =>
      daemon.output.stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
    const seen = runs().length;
    await until(() => runs().length > seen + 1 && runs().at(-1).pushed + runs().at(-1).pulled === 0, 'a quiet run');
    clearInterval(watch);
    daemon.child.kill('SIGTERM');
    t.like(await daemon.finished, { status: 0 });

    const last = hosted.person();
    const files = last.workingFiles();
    t.deepEqual(files, repository.files());
    const ancestors = new Set(isGit ? last.git('rev-list', 'HEAD').split('\n') : last.log('::.'));
    t.deepEqual(
      pushed.filter((commit) => !ancestors.has(commit)),
      [],
    );
    const conflicts = await worker.run('conflicts');
    t.true(conflicts.length > 0);
    for (const { found, path, kept, svnRevision, commit } of conflicts)
      t.is(
        files[found],
        kept === 'local'
          ? repository.svn('cat', `${repository.at(`trunk/${path}`)}@${svnRevision}`)
          : last.files(commit)[path],
      );
    t.deepEqual(
      [conflicts.length, runs().filter(({ error }) => error)],
      [runs().flatMap((each) => each.conflicts).length, []],
    );
    worker.check();
    await revbridge(['-C', worker.directory, 'verify']);
    const packs = isGit ? worker.git('count-objects', '-v').match(/packs: (\d+)/)[1] : undefined;
    const peaks = [0, 1, 2].map((third) =>
      Math.max(...memory.slice((third * memory.length) / 3, ((third + 1) * memory.length) / 3)),
    );
    t.log(
      Clone.name,
      JSON.stringify({
        seconds: (Date.now() - started) / 1000,
        commits: written.length + pushed.length,
        runs: runs().length,
        revisions: repository.youngest(),
        conflicts: conflicts.length,
        packs,
        peaks,
      }),
    );
  });
}
