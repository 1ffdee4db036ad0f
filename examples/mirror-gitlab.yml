# .gitlab-ci.yml, in a project of its own, with a schedule and the variables of mirror-github.yml
sync:
  image: node:22
  resource_group: subversion
  rules: [{ if: '$CI_PIPELINE_SOURCE == "schedule"' }]
  variables: { GIT_STRATEGY: none }
  script:
    - npm install --global "$REVBRIDGE_PACKAGE"
    - git config --global credential.helper "!f() { echo username=bridge; echo password=\$HOST_TOKEN; }; f"
    - |
      printf 'svn:\n  url: %s\ntarget:\n  path: mirror\n  bare: true\n  remote: %s\n' "$SVN_URL" "$HOST_URL" > mirror.yaml
    - revbridge --config mirror.yaml sync
