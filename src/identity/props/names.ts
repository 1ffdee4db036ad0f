/** The revision properties that a bridge sets. docs/internals/state.md says what each holds. */
export const PROP = {
  token: 'revbridge:token',
  record: 'revbridge:record',
  objects: 'revbridge:objects',
  part: 'revbridge:part',
  recovers: 'revbridge:recovers',
  // Earlier releases read only these, and a clone that cannot use the record falls back on them.
  commit: 'revbridge:commit',
  author: 'revbridge:author',
  copy: 'revbridge:copy',
  header: 'revbridge:header',
  message: 'revbridge:message',
  rebased: 'revbridge:rebased',
  covers: 'revbridge:covers',
  origins: 'revbridge:origins',
  conflicts: 'revbridge:conflicts',
} as const;

export const MOST_COVERED = 10_000;
