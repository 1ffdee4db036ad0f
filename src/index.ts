/// <reference types="node" preserve="true" />
// All that the package promises. Nothing else can be imported from it.
export { fromText, toText, type Bytes } from './base/bytes.js';
export { BridgeError, type ErrorCode } from './base/errors.js';
export type { ObstacleCode } from './base/waiting/obstacle.js';
export type { ExternalReport } from './checkout/externals/walk.js';
export type { Settings } from './clone/settings/schema.js';
export {
  clone,
  conflicts,
  inspect,
  join,
  map,
  publish,
  pull,
  push,
  rebuild,
  recover,
  resolve,
  seed,
  shareSettings,
  status,
  sync,
  verify,
} from './library/operations.js';
export type { OperationEvent, OperationOptions } from './library/options.js';
export { openRepository, type Repository, type RepositoryOptions } from './library/repository.js';
export type { CommitOptions, FileData, Transaction } from './library/transaction.js';
export type { At, Change, Entry, Location, LockInfo, Properties, RevisionInfo, Stat } from './library/values.js';
export {
  blame,
  cloneExternal,
  externals,
  info,
  lock,
  locks,
  log,
  propdel,
  propget,
  proplist,
  propset,
  refresh,
  show,
  svnversion,
  unlock,
} from './library/working-copy.js';
export type { CloneResult } from './operations/clone-result.js';
export type { ConflictDetails, ConflictReport } from './operations/conflicts/conflicts.js';
export type { Resolution } from './operations/conflicts/resolve.js';
export type { ExchangeResult, SentRevision } from './operations/exchange-result.js';
export type { PullOptions, PushOptions, SyncOptions } from './operations/exchange.js';
export type { Inspection } from './operations/inspect/inspection.js';
export type { JoinOptions, JoinResult } from './operations/join/join.js';
export type { MappedRevision } from './operations/map.js';
export type { PublishOptions, PublishResult } from './operations/publish/publish.js';
export type { LostRevision, RecoverOptions, Recovery } from './operations/recover/recovery.js';
export type { SeedResult } from './operations/seed/write.js';
export type { ShareOptions, SharingResult } from './operations/share-settings.js';
export type { Status } from './operations/status.js';
export type { MissingHistory } from './operations/verify/missing-history.js';
export type { Verification } from './operations/verify/verify.js';
export type { Waiting } from './operations/waiting.js';
export type { BlamedLine } from './operations/working-copy/blame.js';
export type { BuildNumber, Info } from './operations/working-copy/info.js';
export type { FileLock, LockChanges } from './operations/working-copy/locks.js';
export type { LogOptions, RevisionReport } from './operations/working-copy/log.js';
export type { Property, PropertyQuery } from './operations/working-copy/properties.js';
export type { PropertyChange, PropertyChangeOptions } from './operations/working-copy/property-change.js';
export {
  IGNORED_DIRECTORY,
  IGNORED_FILE,
  type Checksums,
  type CopySource,
  type DeltaSink,
  type DirectoryBaton,
  type Editor,
  type FileBaton,
} from './svn/editor.js';
export type { MergedRange } from './svn/mergeinfo.js';
export type { NodeKind } from './svn/session.js';
export { expandWindow, type DeltaWindow } from './svn/svndiff/window.js';
