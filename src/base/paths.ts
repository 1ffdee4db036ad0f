// Paths inside a repository: names joined by "/", with no slash at either end. The root is "".
import type { Bytes } from './bytes.js';

export function joinPath(parent: Bytes, child: Bytes): Bytes {
  return parent && child ? `${parent}/${child}` : parent || child;
}

export function splitPath(path: Bytes): Bytes[] {
  const names = path.split('/');
  return names.includes('') ? names.filter(Boolean) : names;
}

/** Drops leading, trailing and doubled slashes. */
export function cleanPath(path: Bytes): Bytes {
  return splitPath(path).join('/');
}

export function parentOf(path: Bytes): Bytes {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

export function nameOf(path: Bytes): Bytes {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** Whether `path` is `ancestor` or lies below it. */
export function isWithin(path: Bytes, ancestor: Bytes): boolean {
  return !ancestor || (path.startsWith(ancestor) && (path.length === ancestor.length || path[ancestor.length] === '/'));
}

/** The rest of a path that is within `ancestor`. */
export function relativeTo(path: Bytes, ancestor: Bytes): Bytes {
  return ancestor ? path.slice(ancestor.length + 1) : path;
}

/** The directories above a path, outermost first, without the root. */
export function ancestorsOf(path: Bytes): Bytes[] {
  const ancestors: Bytes[] = [];
  for (let end = path.indexOf('/'); end >= 0; end = path.indexOf('/', end + 1)) ancestors.push(path.slice(0, end));
  return ancestors;
}
