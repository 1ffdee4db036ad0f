# .github/workflows/release.yml
# REVBRIDGE_PACKAGE is the URL of the file that `npm pack` makes of revbridge.
name: Release
on:
  push: { tags: ['*'] }
jobs:
  release:
    runs-on: ubuntu-latest
    env:
      REVBRIDGE_PACKAGE: ${{ vars.REVBRIDGE_PACKAGE }}
      SVN_URL: https://plugins.svn.wordpress.org/your-plugin
      REVBRIDGE_USERNAME: ${{ vars.SVN_USERNAME }}
      REVBRIDGE_PASSWORD: ${{ secrets.SVN_PASSWORD }}
    steps:
      - uses: actions/checkout@v4
      - run: |
          npm install --global "$REVBRIDGE_PACKAGE"
          revbridge publish HEAD "$SVN_URL/trunk" --tag "$GITHUB_REF_NAME" --also assets=HEAD:.wordpress-org
