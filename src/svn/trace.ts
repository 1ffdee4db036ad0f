import { toText, type Bytes } from '../base/bytes.js';
import { joinPath } from '../base/paths.js';
import type { CopySource, DirectoryBaton, Editor, FileBaton, NodeBaton } from './editor.js';

type Trace = (line: string) => void;
type TraceLine = (call: string, path: Bytes, detail?: string) => void;

/** An editor that tells `trace` of each call before it passes it on. Contents and property values are left out. */
export function traced(editor: Editor, trace: Trace | undefined): Editor {
  if (!trace) return editor;
  const note: TraceLine = (call, path, detail) => trace(`editor ${call} /${toText(path)}${detail ? ` ${detail}` : ''}`);
  return {
    openRoot: (base) => (note('open-root', ''), directory(editor.openRoot(base), '', note)),
    close: () => (trace('editor close'), editor.close()),
  };
}

function directory(inner: DirectoryBaton, path: Bytes, note: TraceLine): DirectoryBaton {
  const child = (call: string, name: Bytes, from?: CopySource): Bytes => {
    note(call, joinPath(path, name), from && `from /${toText(from.path)}@${from.revision}`);
    return joinPath(path, name);
  };
  return {
    ...node(inner, path, note),
    deleteEntry: (name, base) => (child('delete', name), inner.deleteEntry(name, base)),
    absent: (name) => (child('absent', name), inner.absent(name)),
    addDirectory(name, from) {
      const where = child('add-directory', name, from);
      return directory(inner.addDirectory(name, from), where, note);
    },
    openDirectory(name, base) {
      const where = child('open-directory', name);
      return directory(inner.openDirectory(name, base), where, note);
    },
    addFile(name, from, source) {
      const where = child('add-file', name, from);
      return file(inner.addFile(name, from, source), where, note);
    },
    openFile(name, base) {
      const where = child('open-file', name);
      return file(inner.openFile(name, base), where, note);
    },
    close: () => inner.close(),
  };
}

function file(inner: FileBaton, path: Bytes, note: TraceLine): FileBaton {
  return {
    ...node(inner, path, note),
    applyDelta: (base) => (note('apply-delta', path, base?.md5), inner.applyDelta(base)),
    close: (result) => (note('close-file', path, result?.md5), inner.close(result)),
  };
}

function node(inner: NodeBaton, path: Bytes, note: TraceLine): NodeBaton {
  return {
    setProp: (name, value) => (
      note(value === undefined ? 'delete-prop' : 'set-prop', path, toText(name)),
      inner.setProp(name, value)
    ),
    clearProps: () => inner.clearProps?.(),
  };
}
