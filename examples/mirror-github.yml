# .github/workflows/subversion.yml, in a repository of its own
# REVBRIDGE_PACKAGE is the URL of the file that `npm pack` makes of revbridge.
name: Subversion
on:
  schedule: [{ cron: '*/10 * * * *' }]
  workflow_dispatch:
concurrency: subversion
jobs:
  sync:
    runs-on: ubuntu-latest
    env:
      REVBRIDGE_PACKAGE: ${{ vars.REVBRIDGE_PACKAGE }}
      SVN_URL: ${{ vars.SVN_URL }}
      HOST_URL: ${{ vars.HOST_URL }}
      HOST_TOKEN: ${{ secrets.HOST_TOKEN }}
      REVBRIDGE_USERNAME: ${{ vars.SVN_USERNAME }}
      REVBRIDGE_PASSWORD: ${{ secrets.SVN_PASSWORD }}
    steps:
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - run: |
          npm install --global "$REVBRIDGE_PACKAGE"
          git config --global credential.helper "!f() { echo username=bridge; echo password=\$HOST_TOKEN; }; f"
          printf 'svn:\n  url: %s\ntarget:\n  path: mirror\n  bare: true\n  remote: %s\n' "$SVN_URL" "$HOST_URL" > mirror.yaml
          revbridge --config mirror.yaml sync
