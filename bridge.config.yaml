# An example that works as it stands. Run `npm run demo` once to get a repository, then:
#
#   npx revbridge --config bridge.config.yaml sync
#
# The first sync makes the clone. Relative paths start at this file. docs/reference/settings.md describes every key.

svn:
  url: ./demo/svn # usually a URL: svn://svn.example.org/repos/project
  layout: auto # or standard (trunk, branches/*, tags/*), or single (the URL is the one branch)
  # username: bridge
  # passwordFile: /run/secrets/svn-password # or set REVBRIDGE_PASSWORD

target:
  vcs: git
  path: ./demo/mirror.git
  bare: true # no working tree, and a local branch for every Subversion branch

authors:
  file: ./fixtures/authors.txt # lines of `user = Name <address>`

history: merge # keeps every commit id; `rebase` keeps history in one line instead

conflicts:
  dir: found # where the losing version of a conflict goes
