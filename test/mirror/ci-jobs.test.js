// The jobs in the manual, run as a runner with an empty disk would.

import { parse } from 'yaml';
import { PASSWORDS } from '../support/apache.js';
import { GitClone } from '../support/clone.js';
import { ACTIONLINT, example, runJob } from '../support/ci-job.js';
import { Hosted } from '../support/mirror.js';
import { fileWith, tool } from '../support/sandbox.js';
import { test } from '../support/test.js';

const [workflow, pipeline] = ['mirror-github.yml', 'mirror-gitlab.yml'].map(example);

test('actionlint accepts the workflow, and would not accept a wrong one', (t) => {
  t.is(tool(ACTIONLINT, [fileWith(workflow)]), '');
  t.throws(() => tool(ACTIONLINT, [fileWith(workflow.replace('vars.SVN_URL', 'var.SVN_URL'))]));
});

for (const [name, script] of [
  ['GitHub Actions', parse(workflow).jobs.sync.steps.at(-1).run],
  ['GitLab CI', parse(pipeline).sync.script.join('\n')],
])
  test(`the job for ${name} keeps both sides in step`, async (t) => {
    const hosted = await Hosted.create(GitClone, { a: 'a\n' });
    const { repository } = hosted;
    repository.protect();
    const variables = {
      SVN_URL: repository.url,
      HOST_URL: hosted.directory,
      REVBRIDGE_USERNAME: 'alice',
      REVBRIDGE_PASSWORD: PASSWORDS.alice,
    };
    runJob(script, variables);
    const person = hosted.person();
    person.commit({ mine: 'mine\n' });
    person.push();
    repository.commit({ theirs: 'theirs\n' });
    t.regex(runJob(script, variables), /Starting from the seed, at r3/);
    person.pull();
    t.deepEqual([person.files(), repository.files()], Array(2).fill({ a: 'a\n', mine: 'mine\n', theirs: 'theirs\n' }));
  });
